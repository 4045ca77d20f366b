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
export type Minimiser = (region: Region, solver: ActiveSet) => Candidate;

export interface Budget {
  /** The maximum number of relaxations to solve. */
  maxNodes: number;
  /** A value so low that the search may stop. */
  target: number;
  pause(): void;
}

const FEASIBILITY_NODES = 2000;

/**
 * Depth-first branch and bound on which assets are held. Returns the best portfolio found that
 * beats the incumbent `best`, which is the optimum unless the node budget ran out.
 */
export function branch(
  limits: Limits,
  minimise: Minimiser,
  budget: Budget,
  best?: Candidate,
): Candidate | undefined {
  const { maxAssets, minWeight } = limits;
  const start = best?.weights ?? new Float64Array(limits.upper.length);
  const open = [{ included: heldIn(limits.lower), excluded: [] as number[], start }];
  for (let n = 0; n < budget.maxNodes && !(best && best.value <= budget.target); n++) {
    const node = open.pop();
    if (!node) break;
    const { included, excluded } = node;
    const region = new Region(relax(limits, included, excluded));
    const solver = region.enter(node.start, budget.pause);
    if (typeof solver === "string") continue;
    const { weights, value } = minimise(region, solver);
    if (best && value >= best.value - LIMIT_TOLERANCE) continue;

    const held = heldIn(weights);
    const tooMany = held.length > maxAssets;
    const [asset] = held
      .filter((other) => !included.includes(other) && (tooMany || weights[other] < minWeight))
      .sort((first, second) => weights[second] - weights[first]);
    if (asset === undefined) {
      if (!tooMany) best = { weights, value };
      continue;
    }
    const withIt = { included: [...included, asset], excluded, start: weights };
    const without = { included, excluded: [...excluded, asset], start: weights };
    open.push(...(weights[asset] >= minWeight / 2 ? [without, withIt] : [withIt, without]));
  }
  return best;
}

/** A convex relaxation for the portfolios with all `included` assets and no `excluded` one. */
function relax(limits: Limits, included: number[], excluded: number[]): Limits {
  if (isConvex(limits)) return limits;
  const confined = confine(limits, included);
  const vacancies = limits.maxAssets - included.length;
  if (vacancies <= 0) return confined;
  const upper = limits.upper.slice();
  for (const asset of excluded) upper[asset] = 0;
  // The relaxed cardinality limit: each asset counts as its weight over its cap, which is ≤ 1.
  const coefficients = upper.map((cap, i) => (cap > 0 && !included.includes(i) ? 1 / cap : 0));
  const cardinality = { name: "the places taken", coefficients, upper: vacancies };
  return { ...confined, upper, rows: [...limits.rows, cardinality] };
}

/** Some portfolio that meets the limits, turnover aside, or the reason why there is none. */
export function findFeasible(given: Limits, pause = (): void => {}): Candidate | string {
  const limits = { ...given, turnover: undefined };
  const { lower, upper, maxAssets } = limits;
  const anyFeasible: Minimiser = (region, solver) => ({
    weights: region.join(solver.weights),
    value: 0,
  });
  const convex = new Region(limits);
  const entered = convex.enter(new Float64Array(upper.length), pause);
  if (typeof entered === "string") return entered;
  if (isConvex(limits)) return anyFeasible(convex, entered);
  const widest = upper.toSorted((first, second) => second - first).slice(0, maxAssets);
  if (sum(widest) < 1 - LIMIT_TOLERANCE) return describeTotal(widest, "reach only");
  if (heldIn(lower).length > maxAssets)
    return `${heldIn(lower).length} assets must be held, and only ${maxAssets} may`;
  const found = branch(limits, anyFeasible, { maxNodes: FEASIBILITY_NODES, target: 0, pause });
  return found ?? `no set of at most ${maxAssets} assets was found that meets them`;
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
  const minPurchases: Minimiser = (region, solver) => {
    solver.minimise(linear(region.assets.length + region.linear.rows.length, 1));
    const portfolio = region.join(solver.weights);
    return { weights: portfolio, value: turnoverTo(portfolio, turnover) };
  };
  const uncapped = { ...limits, turnover: { ...turnover, most: Infinity } };
  const budget = { maxNodes: FEASIBILITY_NODES, target: turnover.most, pause };
  const incumbent = { weights, value: turnoverTo(weights, turnover) };
  return branch(uncapped, minPurchases, budget, incumbent) as Candidate;
}
