/** The front under non-convex constraints: the envelope of the exact fronts of good subsets. */
import { log } from "../numeric/elementary.ts";
import { constrainsHoldings, type SolverConstraints } from "../solver/constraints.ts";
import { subsetAround, subsetConstraints, subsetKey } from "../solver/subset.ts";
import { ExactFront, type ExactPoint } from "./exact.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";
import { MIN_DIVERSIFICATION, type Tradeoff } from "./scalarisation.ts";
import { SwapSearch, tradeoffGoal } from "./swaps.ts";

/** The trade-offs along the front for which subsets are sought. */
const TRADEOFFS = 16;
/** Optima nearer than this in diversification are one. */
const MIN_GAP = 1e-9;

/**
 * At most `count` points. The `guesses` suggest subsets, and one at least must meet the
 * constraints. `relaxed` is the exact front without the constraints that are not convex.
 */
export function frontOfSubsets(
  objectives: Objectives,
  constraints: SolverConstraints,
  guesses: Point[],
  relaxed: ExactPoint[],
  count: number,
  pause: () => void,
): Point[] {
  const search = new SwapSearch(objectives, constraints, pause);
  const improve = (tradeoff: Tradeoff): Point =>
    search.improve(tradeoffGoal(objectives, tradeoff), guesses);
  if (constrainsHoldings(constraints))
    for (const tradeoff of spreadAlong(relaxed)) improve(tradeoff);
  else bisect(constraints, improve);
  const held = nonDominated(search.found).map(({ weights }) => subsetAround(constraints, weights));
  const subsets = [...new Map(held.map((subset) => [subsetKey(subset), subset])).values()];
  const fronts = subsets.map(
    (set) => new ExactFront(objectives, subsetConstraints(constraints, set), [], pause),
  );
  return envelope(fronts, count);
}

const MIN_VARIANCE = { risk: 1, reward: 0 };
const MAX_DIVERSIFICATION = { risk: 0, reward: 1 };

function spreadAlong(front: ExactPoint[]): Tradeoff[] {
  const between = Array.from({ length: TRADEOFFS - 2 }, (_, step) =>
    Math.round(((step + 1) * (front.length - 1)) / (TRADEOFFS - 1)),
  );
  return [
    MIN_VARIANCE,
    ...[...new Set(between)].map((point) => front[point].tradeoff),
    MAX_DIVERSIFICATION,
  ];
}

/**
 * Where each optimum is the true one, the next trade-off is that of the chord across the widest gap
 * between two of different subsets.
 */
function bisect(constraints: SolverConstraints, improve: (tradeoff: Tradeoff) => Point): void {
  const key = ({ weights }: Point): string => subsetKey(subsetAround(constraints, weights));
  const width = ([left, right]: Point[]): number => right.diversification - left.diversification;
  const gaps = [[improve(MIN_VARIANCE), improve(MAX_DIVERSIFICATION)]];
  for (let remaining = TRADEOFFS - 2; remaining > 0 && gaps.length > 0; ) {
    const [left, right] = gaps.sort((a, b) => width(a) - width(b)).pop() as Point[];
    const reward =
      (right.variance - left.variance) / log(right.diversification / left.diversification);
    if (key(left) === key(right) || !(reward > 0 && reward < Infinity)) continue;
    const middle = improve({ risk: 1, reward });
    remaining--;
    const halves = [
      [left, middle],
      [middle, right],
    ];
    if (halves.every((half) => width(half) > MIN_GAP)) gaps.push(...halves);
  }
}

/** At even steps of diversification, the lowest variance of any front at that level or above. */
function envelope(fronts: ExactFront[], count: number): Point[] {
  const ends = nonDominated(
    fronts.flatMap(({ leastVolatile, mostDiversified }) => [leastVolatile, mostDiversified]),
  );
  const leastVolatile = ends[0];
  const mostDiversified = ends[ends.length - 1];
  const span = mostDiversified.diversification - leastVolatile.diversification;
  const points: Point[] = [leastVolatile, mostDiversified];
  const latest = fronts.map((front) => ({ front, point: front.leastVolatile }));
  for (let step = count - 2; step > 0; step--) {
    const level = leastVolatile.diversification + (span * step) / (count - 1);
    let best: Point =
      ends.find(({ diversification }) => diversification >= level) ?? mostDiversified;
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
