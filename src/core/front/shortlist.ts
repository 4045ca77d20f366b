/**
 * The exact front's work grows with the cube of the assets that its points hold. Those are few at
 * its diversified end, but its safe end may hold them all, as when λ is 0 and ESG scores hardly
 * correlate. A shortlist bounds that work.
 */
import { dot } from "../numeric/statistics.ts";
import type { Objective } from "../solver/active-set.ts";
import { heldIn, type Limits } from "../solver/limits.ts";
import { Region } from "../solver/region.ts";
import { Blend, type Tradeoff } from "./blend.ts";
import type { ExactPoint } from "./exact.ts";
import type { Objectives } from "./objectives.ts";

/** The walk along the front begins with this reward for diversification, relative to variance. */
const FIRST_REWARD = 16;
/** It ends with this one, where the front has all but reached its safe end. */
const LAST_REWARD = 1e-3;

/**
 * Walks the front from its diversified end, and gives limits that allow only the first `size`
 * assets to be held on the way. If it needs no more, they are the limits given. The assets of that
 * end and of the `anchor` stay whatever their number, so that the limits can still be met.
 */
export function shortlist(
  { objectives, limits, anchor }: { objectives: Objectives; limits: Limits; anchor: Float64Array },
  size: number,
  pause: () => void,
): Limits {
  if (heldIn(limits.upper).length <= size) return limits;
  const region = new Region(limits);
  const variables = objectives.over(region.assets);
  const solver = region.enterOrThrow(anchor, pause);
  const solve = (tradeoff: Tradeoff): Float64Array => {
    solver.minimise(new Blend(variables, tradeoff));
    return region.join(solver.weights);
  };
  const variance = (): number => variables.evaluate(solver.weights).variance;

  const listed = new Set([...heldIn(anchor), ...heldIn(solve({ risk: 0, reward: 1 }))]);
  const floor = LAST_REWARD * LAST_REWARD * variance();
  for (
    let reward = FIRST_REWARD * variance();
    reward > Math.max(LAST_REWARD * variance(), floor);
    reward /= 2
  ) {
    const weights = solve({ risk: 1, reward });
    for (const asset of heldIn(weights).sort((a, b) => weights[b] - weights[a])) {
      if (listed.size >= size && !listed.has(asset))
        return { ...limits, upper: limits.upper.map((most, i) => (listed.has(i) ? most : 0)) };
      listed.add(asset);
    }
  }
  return limits;
}

/**
 * The points of a shortlist's front, each with a duality gap that holds among all the assets that
 * `limits` allow. By convexity no portfolio beats a point by more than it does on the tangent there.
 */
export function boundGaps(
  points: ExactPoint[],
  objectives: Objectives,
  limits: Limits,
  pause: () => void,
): ExactPoint[] {
  const region = new Region(limits);
  const variables = objectives.over(region.assets);
  const solver = region.enterOrThrow(Float64Array.from(limits.lower), pause);
  const slopes = new Float64Array(region.assets.length);
  const sizes = new Float64Array(region.assets.length);
  const tangent: Objective = {
    differentiate(_weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
      gradient.fill(0).set(slopes);
      magnitude.fill(0).set(sizes);
    },
    hessian: () => () => 0,
  };
  return points.map((point) => {
    const values = region.split(point.weights);
    new Blend(variables, point.tradeoff).differentiate(values, slopes, sizes);
    solver.minimise(tangent);
    const gap = dot(slopes, values) - dot(slopes, solver.weights) + solver.gap;
    return { ...point, gap: Math.max(gap, point.gap) };
  });
}
