/** The front under non-convex limits: the envelope of the exact fronts of good subsets. */
import { log } from "../numeric/elementary.ts";
import { confine, heldIn, type Limits } from "../solver/limits.ts";
import { MIN_DIVERSIFICATION } from "./blend.ts";
import { ExactFront, type ExactPoint } from "./exact.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";
import { blendGoal, SwapSearch } from "./swaps.ts";

/** The trade-offs along the front for which subsets are sought. */
const TRADEOFFS = 16;

/**
 * At most `count` points. The `guesses` suggest subsets, and one at least must meet the limits.
 * `relaxed` is the exact front without the limits that are not convex.
 */
export function frontOfSubsets(
  objectives: Objectives,
  limits: Limits,
  guesses: Point[],
  relaxed: ExactPoint[],
  count: number,
  pause: () => void,
): Point[] {
  const between = Array.from({ length: TRADEOFFS - 2 }, (_, step) =>
    Math.round(((step + 1) * (relaxed.length - 1)) / (TRADEOFFS - 1)),
  );
  const tradeoffs = [
    { risk: 1, reward: 0 },
    ...[...new Set(between)].map((point) => relaxed[point].tradeoff),
    { risk: 0, reward: 1 },
  ];
  const search = new SwapSearch(objectives, limits, pause);
  for (const tradeoff of tradeoffs) search.improve(blendGoal(objectives, tradeoff), guesses);
  const held = nonDominated(search.found).map(({ weights }) => heldIn(weights));
  const subsets = [...new Map(held.map((subset) => [String(subset), subset])).values()];
  const fronts = subsets.map((set) => new ExactFront(objectives, confine(limits, set), [], pause));
  return envelope(fronts, count);
}

/** At even steps of diversification, the lowest variance of any front at that level or above. */
function envelope(fronts: ExactFront[], count: number): Point[] {
  const ends = nonDominated(fronts.flatMap(({ safest, broadest }) => [safest, broadest]));
  const safest = ends[0];
  const broadest = ends[ends.length - 1];
  const span = broadest.diversification - safest.diversification;
  const points: Point[] = [safest, broadest];
  const latest = fronts.map((front) => ({ front, point: front.safest }));
  for (let step = count - 2; step > 0; step--) {
    const level = safest.diversification + (span * step) / (count - 1);
    let best: Point = ends.find(({ diversification }) => diversification >= level) ?? broadest;
    const candidates = latest
      .filter(({ front }) => front.spans(level))
      .map((entry) => ({ entry, bound: varianceBound(entry.point, level) }))
      .sort((first, second) => first.bound - second.bound);
    for (const { entry, bound } of candidates) {
      if (bound >= best.variance) break;
      entry.point = entry.front.at(level);
      if (entry.point.variance < best.variance) best = entry.point;
    }
    points.push(best);
  }
  return nonDominated(points);
}

/** A lower bound: a front is convex in f₁ and ln f₂, so it lies above any point's tangent. */
function varianceBound({ variance, diversification, tradeoff }: ExactPoint, level: number): number {
  const rise = log((level + MIN_DIVERSIFICATION) / (diversification + MIN_DIVERSIFICATION));
  return variance + (tradeoff.reward / tradeoff.risk) * rise;
}
