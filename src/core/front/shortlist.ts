/**
 * The exact front's work grows with the cube of the assets that its points hold. Those are few at
 * its diversified end, but its safe end may hold them all, as when λ is 0 and ESG scores hardly
 * correlate. A shortlist bounds that work.
 */
import { dot } from "../numeric/statistics.ts";
import type { Objective } from "../solver/active-set.ts";
import { heldIn, type SolverConstraints } from "../solver/constraints.ts";
import { Region } from "../solver/region.ts";
import type { ExactPoint } from "./exact.ts";
import type { Objectives } from "./objectives.ts";
import { Scalarisation, type Tradeoff } from "./scalarisation.ts";

/** The walk along the front begins with this reward for diversification, relative to variance. */
const FIRST_REWARD = 16;
/** It ends with this one, where the front has all but reached its minimum-variance end. */
const LAST_REWARD = 1e-3;

export interface PreparedProblem {
  objectives: Objectives;
  constraints: SolverConstraints;
  /** A portfolio that meets them. */
  feasibleStart: Float64Array;
}

/**
 * Walks the front from its diversified end, and gives constraints that allow only the first `size`
 * assets to be held on the way. If it needs no more, they are the constraints given. The assets of
 * that end and of the `feasibleStart` stay whatever their number, so that the constraints can still
 * be met.
 */
export function shortlist(
  { objectives, constraints, feasibleStart }: PreparedProblem,
  size: number,
  pause: () => void,
): SolverConstraints {
  if (heldIn(constraints.upper).length <= size) return constraints;
  const region = new Region(constraints);
  const variables = objectives.over(region.assets);
  const solver = region.startSolverOrThrow(feasibleStart, pause);
  const solve = (tradeoff: Tradeoff): Float64Array => {
    solver.minimise(new Scalarisation(variables, tradeoff));
    return region.join(solver.weights);
  };
  const variance = (): number => variables.evaluate(solver.weights).variance;

  const listed = new Set([...heldIn(feasibleStart), ...heldIn(solve({ risk: 0, reward: 1 }))]);
  const floor = LAST_REWARD * LAST_REWARD * variance();
  for (
    let reward = FIRST_REWARD * variance();
    reward > Math.max(LAST_REWARD * variance(), floor);
    reward /= 2
  ) {
    const weights = solve({ risk: 1, reward });
    for (const asset of heldIn(weights).sort((a, b) => weights[b] - weights[a])) {
      if (listed.size >= size && !listed.has(asset))
        return {
          ...constraints,
          upper: constraints.upper.map((most, i) => (listed.has(i) ? most : 0)),
        };
      listed.add(asset);
    }
  }
  return constraints;
}

/**
 * The points of a shortlist's front, each with a duality gap that holds among all the assets that
 * `constraints` allow. By convexity no portfolio beats a point by more than it does on the tangent
 * there.
 */
export function boundGaps(
  points: ExactPoint[],
  objectives: Objectives,
  constraints: SolverConstraints,
  pause: () => void,
): ExactPoint[] {
  const region = new Region(constraints);
  const variables = objectives.over(region.assets);
  const solver = region.startSolverOrThrow(Float64Array.from(constraints.lower), pause);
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
    new Scalarisation(variables, point.tradeoff).differentiate(values, slopes, sizes);
    solver.minimise(tangent);
    const gap = dot(slopes, values) - dot(slopes, solver.weights) + solver.gap;
    return { ...point, gap: Math.max(gap, point.gap) };
  });
}
