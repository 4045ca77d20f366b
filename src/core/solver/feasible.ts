/** Finding a portfolio that meets every limit, convex or not. */
import { sum } from "../numeric/statistics.ts";
import { type ActiveSet, linear } from "./active-set.ts";
import { confine, heldIn, isConvex, LIMIT_TOLERANCE, type Limits, turnoverTo } from "./limits.ts";
import { describeTotal, Region } from "./region.ts";

export interface Candidate {
  weights: Float64Array;
  value: number;
}

/** Minimises a convex function over a region, from a solver that is inside it. */
export type Goal = (region: Region, solver: ActiveSet) => Candidate;

export interface Effort {
  /** The most relaxed problems to solve. */
  nodes: number;
  /** A value so low that the search may stop. */
  enough: number;
  pause(): void;
}

const FEASIBILITY_NODES = 2000;

/**
 * Branch and bound, depth first, on which assets are held. It gives the best portfolio found that
 * beats `best`, which is the optimum unless the effort ran out.
 */
export function branch(
  limits: Limits,
  goal: Goal,
  effort: Effort,
  best?: Candidate,
): Candidate | undefined {
  const { maxAssets, minWeight } = limits;
  const start = best?.weights ?? new Float64Array(limits.upper.length);
  const open = [{ chosen: heldIn(limits.lower), barred: [] as number[], start }];
  for (let nodes = 0; nodes < effort.nodes && !(best && best.value <= effort.enough); nodes++) {
    const node = open.pop();
    if (!node) break;
    const { chosen, barred } = node;
    const region = new Region(relax(limits, chosen, barred));
    const solver = region.enter(node.start, effort.pause);
    if (typeof solver === "string") continue;
    const { weights, value } = goal(region, solver);
    if (best && value >= best.value - LIMIT_TOLERANCE) continue;

    const held = heldIn(weights);
    const crowded = held.length > maxAssets;
    const [asset] = held
      .filter((other) => !chosen.includes(other) && (crowded || weights[other] < minWeight))
      .sort((first, second) => weights[second] - weights[first]);
    if (asset === undefined) {
      if (!crowded) best = { weights, value };
      continue;
    }
    const withIt = { chosen: [...chosen, asset], barred, start: weights };
    const without = { chosen, barred: [...barred, asset], start: weights };
    open.push(...(weights[asset] >= minWeight / 2 ? [without, withIt] : [withIt, without]));
  }
  return best;
}

/**
 * Convex limits that hold for every portfolio with all of the `chosen` assets and none of the
 * `barred`.
 */
function relax(limits: Limits, chosen: number[], barred: number[]): Limits {
  if (isConvex(limits)) return limits;
  const confined = confine(limits, chosen);
  const places = limits.maxAssets - chosen.length;
  if (places <= 0) return confined;
  const upper = limits.upper.slice();
  for (const asset of barred) upper[asset] = 0;
  // An asset takes up at least as much of a place as it does of its cap.
  const coefficients = upper.map((most, asset) =>
    most > 0 && !chosen.includes(asset) ? 1 / most : 0,
  );
  return {
    ...confined,
    upper,
    rows: [...limits.rows, { name: "the places taken", coefficients, upper: places }],
  };
}

/** Some portfolio that meets the limits, turnover aside; or in words, why there is none. */
export function findFeasible(given: Limits, pause = (): void => {}): Candidate | string {
  const limits = { ...given, turnover: undefined };
  const { lower, upper, maxAssets } = limits;
  const anywhere: Goal = (region, solver) => ({ weights: region.join(solver.weights), value: 0 });
  const convex = new Region(limits);
  const entered = convex.enter(new Float64Array(upper.length), pause);
  if (typeof entered === "string") return entered;
  if (isConvex(limits)) return anywhere(convex, entered);
  const widest = upper.toSorted((first, second) => second - first).slice(0, maxAssets);
  if (sum(widest) < 1 - LIMIT_TOLERANCE) return describeTotal(widest, "reach only");
  if (heldIn(lower).length > maxAssets)
    return `${heldIn(lower).length} assets must be held, and only ${maxAssets} may`;
  return (
    branch(limits, anywhere, { nodes: FEASIBILITY_NODES, enough: 0, pause }) ??
    `no set of at most ${maxAssets} assets was found that meets them`
  );
}

/**
 * From a portfolio that meets the other limits, one that meets the cap on turnover too; failing
 * that, the one with the least turnover. Its value is its turnover.
 */
export function leastTurnover(
  limits: Required<Limits>,
  { weights }: Candidate,
  pause: () => void,
): Candidate {
  const { turnover } = limits;
  const valued = (portfolio: Float64Array): Candidate => ({
    weights: portfolio,
    value: turnoverTo(portfolio, turnover),
  });
  const leastBought: Goal = (region, solver) => {
    solver.minimise(linear(region.owners.length + region.linear.rows.length, 1));
    return valued(region.join(solver.weights));
  };
  const uncapped = { ...limits, turnover: { ...turnover, most: Infinity } };
  const effort = { nodes: FEASIBILITY_NODES, enough: turnover.most, pause };
  return branch(uncapped, leastBought, effort, valued(weights)) as Candidate;
}
