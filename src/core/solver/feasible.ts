/** Finding a portfolio that meets every constraint, convex or not. */
import { sum } from "../numeric/statistics.ts";
import { type ActiveSet, linear } from "./active-set.ts";
import { fittingIssuers, largeIssuers } from "./concentration.ts";
import {
  constrainsHoldings,
  FEASIBILITY_TOLERANCE,
  heldIn,
  isConvex,
  meetsConcentration,
  restrictTo,
  type SolverConstraints,
  type Turnover,
  turnoverTo,
} from "./constraints.ts";
import { describeTotal, Region } from "./region.ts";
import { classifyIssuers } from "./subset.ts";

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

/**
 * What a branch has fixed: the assets that are held or not, and the issuers that may be large or
 * not.
 */
type Node = Record<"included" | "excluded" | "large" | "small", number[]>;

function root({ lower }: SolverConstraints): Node {
  return { included: heldIn(lower), excluded: [], large: [], small: [] };
}

/**
 * Depth-first branch and bound on which assets are held and which issuers are large. Returns the
 * best portfolio found that beats the incumbent `best`, which is the optimum unless the node budget
 * ran out.
 */
export function branch(
  constraints: SolverConstraints,
  minimise: Minimiser,
  budget: Budget,
  best?: Candidate,
): Candidate | undefined {
  const start = best?.weights ?? new Float64Array(constraints.upper.length);
  const open = [{ ...root(constraints), start }];
  for (let n = 0; n < budget.maxNodes && !(best && best.value <= budget.target); n++) {
    const node = open.pop();
    if (!node) break;
    const region = new Region(relax(constraints, node));
    const solver = region.startSolver(node.start, budget.pause);
    if (typeof solver === "string") continue;
    const candidate = minimise(region, solver);
    const { weights, value } = candidate;
    if (best && value >= best.value - (budget.tolerance ?? FEASIBILITY_TOLERANCE)) continue;
    const children =
      splitAssets(constraints, node, weights) ?? splitIssuers(constraints, node, weights);
    if (children) open.push(...children.map((child) => ({ ...child, start: weights })));
    else if (!best || value < best.value) best = candidate;
  }
  return best;
}

/** If the weights break a constraint on holdings, the nodes to try, the more promising last. */
function splitAssets(
  constraints: SolverConstraints,
  node: Node,
  weights: Float64Array,
): Node[] | undefined {
  const { maxAssets, minWeight } = constraints;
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
  { concentration }: SolverConstraints,
  node: Node,
  weights: Float64Array,
): Node[] | undefined {
  if (!concentration || meetsConcentration(weights, concentration)) return undefined;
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
function relax(constraints: SolverConstraints, node: Node): SolverConstraints {
  const { concentration } = constraints;
  const relaxed = constrainsHoldings(constraints) ? relaxHoldings(constraints, node) : constraints;
  return concentration ? classifyIssuers(relaxed, concentration, node.large, node.small) : relaxed;
}

function relaxHoldings(
  constraints: SolverConstraints,
  { included, excluded }: Node,
): SolverConstraints {
  const confined = restrictTo(constraints, included);
  const vacancies = constraints.maxAssets - included.length;
  if (vacancies <= 0) return confined;
  const upper = constraints.upper.slice();
  for (const asset of excluded) upper[asset] = 0;
  // The relaxed cardinality constraint: each asset counts as its weight over its cap, which is ≤ 1.
  const coefficients = upper.map((cap, i) => (cap > 0 && !included.includes(i) ? 1 / cap : 0));
  const cardinality = { name: "the number of assets held", coefficients, upper: vacancies };
  return { ...confined, upper, rows: [...constraints.rows, cardinality] };
}

/** Some portfolio that meets the constraints, turnover aside, or the reason why there is none. */
export function findFeasible(given: SolverConstraints, pause = (): void => {}): Candidate | string {
  const constraints = { ...given, turnover: undefined };
  const { lower, upper, maxAssets } = constraints;
  const anyFeasible: Minimiser = (region, solver) => ({
    weights: region.join(solver.weights),
    value: 0,
  });
  const convex = new Region(constraints);
  const entered = convex.startSolver(new Float64Array(upper.length), pause);
  if (typeof entered === "string") return entered;
  if (isConvex(constraints)) return anyFeasible(convex, entered);
  const spread =
    constraints.concentration &&
    new Region(classifyIssuers(constraints, constraints.concentration, [], [])).startSolver(
      convex.join(entered.weights),
      pause,
    );
  if (typeof spread === "string") return spread;
  const widest = upper.toSorted((first, second) => second - first).slice(0, maxAssets);
  if (sum(widest) < 1 - FEASIBILITY_TOLERANCE) return describeTotal(widest, "reach only");
  if (heldIn(lower).length > maxAssets)
    return `${heldIn(lower).length} assets must be held, and only ${maxAssets} may`;
  const found = branch(constraints, anyFeasible, { maxNodes: FEASIBILITY_NODES, target: 0, pause });
  const tried = constrainsHoldings(constraints) ? `at most ${maxAssets} assets` : "large issuers";
  return found ?? `no set of ${tried} was found that meets them`;
}

/**
 * From a portfolio that meets the other constraints, one that meets the cap on turnover too;
 * failing that, the one with the least turnover. Its value is its turnover.
 */
export function leastTurnover(
  constraints: SolverConstraints & { turnover: Turnover },
  { weights }: Candidate,
  pause: () => void,
): Candidate {
  const { turnover } = constraints;
  const minPurchases: Minimiser = (region, solver) => {
    solver.minimise(linear(region.assets.length + region.linear.rows.length, 1));
    const portfolio = region.join(solver.weights);
    return { weights: portfolio, value: turnoverTo(portfolio, turnover) };
  };
  const uncapped = { ...constraints, turnover: { ...turnover, most: Infinity } };
  const budget = { maxNodes: FEASIBILITY_NODES, target: turnover.most, pause };
  const incumbent = { weights, value: turnoverTo(weights, turnover) };
  return branch(uncapped, minPurchases, budget, incumbent) as Candidate;
}
