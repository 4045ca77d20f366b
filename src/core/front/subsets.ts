/**
 * The front under limits that are not convex: the best, at each level, of the exact fronts of good
 * subsets.
 */
import { log } from "../numeric/elementary.ts";
import { confine, heldIn, type Limits } from "../solver/limits.ts";
import { LEAST_DIVERSIFICATION } from "./blend.ts";
import { ExactFront, type ExactPoint } from "./exact.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";
import { SwapSearch } from "./swaps.ts";

/** The trade-offs along the front for which subsets are sought. */
const TRADEOFFS = 16;

/**
 * At most `count` points. The `guesses` suggest subsets, and one at least must meet the limits.
 * `relaxed` is the exact front without the limits that are not convex.
 */
export function frontOfSubsets(
  objectives: Objectives,
  limits: Limits,
  { guesses, relaxed }: { guesses: Point[]; relaxed: ExactPoint[] },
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
  for (const tradeoff of tradeoffs) search.improve(tradeoff, guesses);
  const subsets = new Map(
    nonDominated(search.found).map(({ weights }) => [String(heldIn(weights)), heldIn(weights)]),
  );
  const fronts = [...subsets.values()].map(
    (subset) => new ExactFront(objectives, confine(limits, subset), [], pause),
  );
  return envelope(fronts, count);
}

/**
 * For even steps of diversification, the least variance that any of the fronts has at that level or
 * above.
 */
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
    const hopeful = latest
      .filter(({ front }) => front.spans(level))
      .map((entry) => ({ entry, bound: leastVariance(entry.point, level) }))
      .sort((first, second) => first.bound - second.bound);
    for (const { entry, bound } of hopeful) {
      if (bound >= best.variance) break;
      entry.point = entry.front.at(level);
      if (entry.point.variance < best.variance) best = entry.point;
    }
    points.push(best);
  }
  return nonDominated(points);
}

/**
 * A front is convex in f₁ and ln f₂, so at any level it lies above the tangent at one of its
 * points.
 */
function leastVariance({ variance, diversification, tradeoff }: ExactPoint, level: number): number {
  const rise = log((level + LEAST_DIVERSIFICATION) / (diversification + LEAST_DIVERSIFICATION));
  return variance + (tradeoff.reward / tradeoff.risk) * rise;
}
