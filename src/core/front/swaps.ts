import { log } from "../numeric/elementary.ts";
import type { ActiveSet } from "../solver/active-set.ts";
import {
  constrainsHoldings,
  heldIn,
  isFeasible,
  type SolverConstraints,
} from "../solver/constraints.ts";
import { branch, type Candidate, type Minimiser } from "../solver/feasible.ts";
import { Region } from "../solver/region.ts";
import { subsetAround, subsetConstraints, subsetKey } from "../solver/subset.ts";
import { ExcessReturn } from "./excess-return.ts";
import { NetScalarisation } from "./net-scalarisation.ts";
import type { Objectives, Point } from "./objectives.ts";
import { MIN_DIVERSIFICATION, Scalarisation, type Tradeoff } from "./scalarisation.ts";

/** How many of the best guesses are solved, and of a subset's most promising neighbours. */
const GUESSES = 4;
const NEIGHBOURS = 24;
/** The weight at which a new asset is tried, if no minimum weight is set. */
const TRIAL_WEIGHT = 0.01;
/**
 * Choices of large issuers that are within `variance`/N² of the best, as a share, are sought too:
 * 5% among 20 assets. Among more than `assets` they are many, and add next to nothing.
 */
const RUNNERS_UP = { assets: 50, variance: 20 };
/** Branch and bound on large issuers seldom needs a tenth of these. */
const MAX_NODES = 400;
/** A smaller relative improvement does not count. */
const MIN_GAIN = 1e-10;

/** What subsets are judged by. */
export interface Goal {
  /** Lower is better. */
  value(point: Point): number;
  /** Moves the solver to the region's best portfolio, and gives a trade-off that it minimises. */
  minimise(region: Region, solver: ActiveSet): Tradeoff;
}

export function tradeoffGoal(objectives: Objectives, tradeoff: Tradeoff): Goal {
  const noReturn = new ExcessReturn({ mean: objectives.covariance.map(() => 0), riskFree: 0 });
  return {
    value: ({ variance, diversification }) =>
      tradeoff.risk * variance - tradeoff.reward * log(diversification + MIN_DIVERSIFICATION),
    minimise(region: Region, solver: ActiveSet): Tradeoff {
      // Under 5/10/40 nearly every asset has two parts, which a net scalarisation takes together.
      if (region.linear.rows.some((row) => row.above)) {
        const scalarisation = new NetScalarisation(objectives, noReturn, region);
        Object.assign(scalarisation.tradeoff, tradeoff);
        solver.minimise(scalarisation);
      } else solver.minimise(new Scalarisation(objectives.over(region.assets), tradeoff));
      return tradeoff;
    },
  };
}

/** The best portfolio of a subset, and the Lagrange multiplier of each row under its trade-off. */
interface Solution extends Candidate {
  tradeoff: Tradeoff;
  multipliers: number[];
}

/** `value` estimates the change in the objective. */
type Move = { from: number; to: number; amount: number; value: number };

/** Local search for the best subset for a goal: adds, drops or swaps one asset at a time. */
export class SwapSearch {
  /** The best portfolio of each subset that was tried, for each goal. All meet the constraints. */
  readonly found: Point[] = [];
  private readonly objectives: Objectives;
  private readonly constraints: SolverConstraints;
  private readonly pause: () => void;
  private readonly excess?: ExcessReturn;
  private goal!: Goal;
  private readonly tried = new Set<string>();

  constructor(
    objectives: Objectives,
    constraints: SolverConstraints,
    pause: () => void,
    excess?: ExcessReturn,
  ) {
    this.excess = excess;
    this.objectives = objectives;
    this.constraints = constraints;
    this.pause = pause;
  }

  /**
   * The best portfolio found, starting from the best of the `guesses`, of earlier finds, and of a
   * branch-and-bound dive. The large issuers alone have so tight a relaxation that branch and bound
   * goes on to the optimum.
   */
  improve(goal: Goal, guesses: Point[]): Point & { tradeoff?: Tradeoff } {
    this.goal = goal;
    this.tried.clear();
    const bestWeights = (points: Point[]): Float64Array[] =>
      points
        .map((point) => ({ weights: point.weights, value: goal.value(point) }))
        .sort(byValue)
        .slice(0, GUESSES)
        .map(({ weights }) => weights);
    const swaps = constrainsHoldings(this.constraints);
    const budget = {
      maxNodes: 2 * this.constraints.upper.length,
      target: Infinity,
      pause: this.pause,
    };
    const dived = swaps && branch(this.constraints, this.minimise.bind(this), budget);
    const starts = [...bestWeights(guesses), ...bestWeights(this.found)];
    if (dived) starts.push(dived.weights);
    // The first guess is known to meet the constraints.
    starts.push(guesses[0].weights);
    const solutions = starts.flatMap((weights) => this.solve(weights) ?? []);
    let best: Solution | undefined = solutions.sort(byValue)[0];
    if (swaps)
      for (let next: Solution | undefined = best; next; next = this.betterNeighbour(next))
        best = next;
    else best = this.optimum(best);
    return { ...this.objectives.evaluate((best ?? guesses[0]).weights), tradeoff: best?.tradeoff };
  }

  /** By branch and bound. Its runners-up are kept, as they may be best between two goals. */
  private optimum(incumbent?: Solution): Solution | undefined {
    const minimise: Minimiser = (region, solver) => {
      const solution = this.minimise(region, solver);
      const { weights } = solution;
      if (isFeasible(weights, this.constraints)) this.found.push(this.objectives.evaluate(weights));
      return solution;
    };
    const count = heldIn(this.constraints.upper).length;
    const isThorough = !this.excess && count <= RUNNERS_UP.assets;
    const risk = incumbent
      ? incumbent.tradeoff.risk * this.objectives.evaluate(incumbent.weights).variance
      : 0;
    const margin = isThorough ? (RUNNERS_UP.variance * risk) / (count * count) : 0;
    const tolerance = MIN_GAIN * Math.abs(incumbent?.value ?? 0) - margin;
    const budget = { maxNodes: MAX_NODES, target: -Infinity, tolerance, pause: this.pause };
    return branch(this.constraints, minimise, budget, incumbent) as Solution | undefined;
  }

  private minimise(region: Region, solver: ActiveSet): Solution {
    const tradeoff = this.goal.minimise(region, solver);
    const weights = region.join(solver.weights);
    const value = this.goal.value(this.objectives.evaluate(weights));
    return { weights, value, tradeoff, multipliers: solver.multipliers };
  }

  /** Undefined if the subset has been tried already, or cannot meet the constraints. */
  private solve(start: Float64Array): Solution | undefined {
    const subset = subsetAround(this.constraints, start);
    if (this.tried.has(subsetKey(subset))) return undefined;
    this.tried.add(subsetKey(subset));
    const region = new Region(subsetConstraints(this.constraints, subset));
    const solver = region.startSolver(start, this.pause);
    if (typeof solver === "string") return undefined;
    const solution = this.minimise(region, solver);
    this.found.push(this.objectives.evaluate(solution.weights));
    return solution;
  }

  private betterNeighbour(solution: Solution): Solution | undefined {
    const { weights, value } = solution;
    const maxTried = this.tried.size + NEIGHBOURS;
    for (const { from, to, amount } of this.movesFrom(solution).sort(byValue)) {
      if (this.tried.size === maxTried) break;
      const start = weights.slice();
      start[from] -= amount;
      start[to] += amount;
      const neighbour = this.solve(start);
      if (neighbour && neighbour.value < value - MIN_GAIN * Math.abs(value)) return neighbour;
    }
    return undefined;
  }

  /** Each transfer of weight between two assets that changes the subset. */
  private movesFrom({ weights, tradeoff, multipliers }: Solution): Move[] {
    const { objectives, excess } = this;
    const { covariance, dissimilarity, marginalRisk, marginalReward } = objectives;
    const { lower, upper, rows, turnover, maxAssets, minWeight } = this.constraints;
    const reward =
      tradeoff.reward / (objectives.evaluate(weights).diversification + MIN_DIVERSIFICATION);
    const bought = (asset: number, change: number): number => {
      const excess = weights[asset] - (turnover?.holdings[asset] ?? 0);
      return Math.max(excess + change, 0) - Math.max(excess, 0);
    };
    const estimate = (from: number, to: number, amount: number): number => {
      const spread = covariance[from][from] + covariance[to][to] - 2 * covariance[from][to];
      const riskSlope = 2 * (marginalRisk[to] - marginalRisk[from]) + amount * spread;
      const rewardSlope =
        marginalReward[to] - marginalReward[from] - amount * dissimilarity[from][to];
      let value = tradeoff.risk * amount * riskSlope - reward * amount * rewardSlope;
      rows.forEach(({ coefficients }, row) => {
        value -= multipliers[row] * amount * (coefficients[to] - coefficients[from]);
      });
      const purchases = bought(to, amount) + bought(from, -amount);
      if (turnover) value -= multipliers[multipliers.length - 1] * purchases;
      if (excess && tradeoff.gain) {
        const earned = amount * (excess.mean[to] - excess.mean[from]);
        value -= tradeoff.gain * (earned - excess.roundTrip * purchases);
      }
      return value;
    };

    const held = heldIn(weights);
    const allowed = heldIn(upper);
    const trial = minWeight || TRIAL_WEIGHT;
    return held.flatMap((from) =>
      allowed.flatMap((to) => {
        const amounts: number[] = [];
        if (to !== from && lower[from] === 0) amounts.push(weights[from]);
        if (weights[to] === 0 && held.length < maxAssets)
          amounts.push(Math.min(trial, weights[from] / 2));
        return amounts.map((amount) => ({ from, to, amount, value: estimate(from, to, amount) }));
      }),
    );
  }
}

function byValue(first: { value: number }, second: { value: number }): number {
  return first.value - second.value;
}
