/** The front under non-convex limits: the envelope of the exact fronts of good subsets. */
import { log } from "../numeric/elementary.ts";
import { type Limits, limitsHoldings } from "../solver/limits.ts";
import { subsetAround, subsetKey, subsetLimits } from "../solver/subset.ts";
import { MIN_DIVERSIFICATION, type Tradeoff } from "./blend.ts";
import { ExactFront, type ExactPoint } from "./exact.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";
import { blendGoal, SwapSearch } from "./swaps.ts";

/** The trade-offs along the front for which subsets are sought. */
const TRADEOFFS = 16;
/** Optima nearer than this in diversification are one. */
const MIN_GAP = 1e-9;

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
  const search = new SwapSearch(objectives, limits, pause);
  const improve = (tradeoff: Tradeoff): Point =>
    search.improve(blendGoal(objectives, tradeoff), guesses);
  if (limitsHoldings(limits)) for (const tradeoff of spreadAlong(relaxed)) improve(tradeoff);
  else bisect(limits, improve);
  const held = nonDominated(search.found).map(({ weights }) => subsetAround(limits, weights));
  const subsets = [...new Map(held.map((subset) => [subsetKey(subset), subset])).values()];
  const fronts = subsets.map(
    (set) => new ExactFront(objectives, subsetLimits(limits, set), [], pause),
  );
  return envelope(fronts, count);
}

const SAFEST = { risk: 1, reward: 0 };
const BROADEST = { risk: 0, reward: 1 };

function spreadAlong(front: ExactPoint[]): Tradeoff[] {
  const between = Array.from({ length: TRADEOFFS - 2 }, (_, step) =>
    Math.round(((step + 1) * (front.length - 1)) / (TRADEOFFS - 1)),
  );
  return [SAFEST, ...[...new Set(between)].map((point) => front[point].tradeoff), BROADEST];
}

/**
 * Where each optimum is the true one, the next trade-off is that of the chord across the widest gap
 * between two of different subsets.
 */
function bisect(limits: Limits, improve: (tradeoff: Tradeoff) => Point): void {
  const key = ({ weights }: Point): string => subsetKey(subsetAround(limits, weights));
  const width = ([safer, broader]: Point[]): number =>
    broader.diversification - safer.diversification;
  const gaps = [[improve(SAFEST), improve(BROADEST)]];
  for (let left = TRADEOFFS - 2; left > 0 && gaps.length > 0; ) {
    const [safer, broader] = gaps.sort((a, b) => width(a) - width(b)).pop() as Point[];
    const reward =
      (broader.variance - safer.variance) / log(broader.diversification / safer.diversification);
    if (key(safer) === key(broader) || !(reward > 0 && reward < Infinity)) continue;
    const middle = improve({ risk: 1, reward });
    left--;
    const halves = [
      [safer, middle],
      [middle, broader],
    ];
    if (halves.every((half) => width(half) > MIN_GAP)) gaps.push(...halves);
  }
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
