/** Finding a portfolio that meets every limit, convex or not. */
import { sum } from "../numeric/statistics.ts";
import { type ActiveSet, linear } from "./active-set.ts";
import { fittingIssuers, largeIssuers } from "./concentration.ts";
import {
  confine,
  heldIn,
  isConvex,
  isSpread,
  LIMIT_TOLERANCE,
  type Limits,
  limitsHoldings,
  type Turnover,
  turnoverTo,
} from "./limits.ts";
import { describeTotal, Region } from "./region.ts";
import { settleIssuers } from "./subset.ts";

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
  /** A smaller gain is none. A negative one has the runners-up within it visited too. */
  tolerance?: number;
  pause(): void;
}

const FEASIBILITY_NODES = 2000;

/** What has been settled: the assets that are held or not, and the issuers that may be large or not. */
type Node = Record<"included" | "excluded" | "large" | "small", number[]>;

function root({ lower }: Limits): Node {
  return { included: heldIn(lower), excluded: [], large: [], small: [] };
}

/**
 * Depth-first branch and bound on which assets are held and which issuers are large. Returns the
 * best portfolio found that beats the incumbent `best`, which is the optimum unless the node budget
 * ran out.
 */
export function branch(
  limits: Limits,
  minimise: Minimiser,
  budget: Budget,
  best?: Candidate,
): Candidate | undefined {
  const start = best?.weights ?? new Float64Array(limits.upper.length);
  const open = [{ ...root(limits), start }];
  for (let n = 0; n < budget.maxNodes && !(best && best.value <= budget.target); n++) {
    const node = open.pop();
    if (!node) break;
    const region = new Region(relax(limits, node));
    const solver = region.enter(node.start, budget.pause);
    if (typeof solver === "string") continue;
    const candidate = minimise(region, solver);
    const { weights, value } = candidate;
    if (best && value >= best.value - (budget.tolerance ?? LIMIT_TOLERANCE)) continue;
    const children = splitAssets(limits, node, weights) ?? splitIssuers(limits, node, weights);
    if (children) open.push(...children.map((child) => ({ ...child, start: weights })));
    else if (!best || value < best.value) best = candidate;
  }
  return best;
}

/** If the weights break a limit on holdings, the nodes to try, the more promising last. */
function splitAssets(limits: Limits, node: Node, weights: Float64Array): Node[] | undefined {
  const { maxAssets, minWeight } = limits;
  const { included, excluded } = node;
  const held = heldIn(weights);
  const tooMany = held.length > maxAssets;
  const [asset] = held
    .filter((other) => !included.includes(other) && (tooMany || weights[other] < minWeight))
    .sort((first, second) => weights[second] - weights[first]);
  if (asset === undefined) return tooMany ? [] : undefined;
  const withIt = { ...node, included: [...included, asset] };
  const without = { ...node, excluded: [...excluded, asset] };
  return weights[asset] >= minWeight / 2 ? [without, withIt] : [withIt, without];
}

/** The same for the cap on large issuers. */
function splitIssuers(
  { concentration }: Limits,
  node: Node,
  weights: Float64Array,
): Node[] | undefined {
  if (!concentration || isSpread(weights, concentration)) return undefined;
  const { large, small } = node;
  const issuer = largeIssuers(concentration.issuers, weights).large.find(
    (other) => !large.includes(other) && !small.includes(other),
  );
  if (issuer === undefined) return [];
  const asLarge = { ...node, large: [...large, issuer] };
  const asSmall = { ...node, small: [...small, issuer] };
  const fits = fittingIssuers(concentration, weights).includes(issuer);
  return fits ? [asSmall, asLarge] : [asLarge, asSmall];
}

/** A convex relaxation for the portfolios that agree with a node. */
function relax(limits: Limits, node: Node): Limits {
  const { concentration } = limits;
  const relaxed = limitsHoldings(limits) ? relaxHoldings(limits, node) : limits;
  return concentration ? settleIssuers(relaxed, concentration, node.large, node.small) : relaxed;
}

function relaxHoldings(limits: Limits, { included, excluded }: Node): Limits {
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
  const spread =
    limits.concentration &&
    new Region(settleIssuers(limits, limits.concentration, [], [])).enter(
      convex.join(entered.weights),
      pause,
    );
  if (typeof spread === "string") return spread;
  const widest = upper.toSorted((first, second) => second - first).slice(0, maxAssets);
  if (sum(widest) < 1 - LIMIT_TOLERANCE) return describeTotal(widest, "reach only");
  if (heldIn(lower).length > maxAssets)
    return `${heldIn(lower).length} assets must be held, and only ${maxAssets} may`;
  const found = branch(limits, anyFeasible, { maxNodes: FEASIBILITY_NODES, target: 0, pause });
  const tried = limitsHoldings(limits) ? `at most ${maxAssets} assets` : "large issuers";
  return found ?? `no set of ${tried} was found that meets them`;
}

/**
 * From a portfolio that meets the other limits, one that meets the cap on turnover too; failing
 * that, the one with the least turnover. Its value is its turnover.
 */
export function leastTurnover(
  limits: Limits & { turnover: Turnover },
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
