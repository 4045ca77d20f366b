import { log } from "../numeric/elementary.ts";
import type { ActiveSet } from "../solver/active-set.ts";
import { branch, type Candidate } from "../solver/feasible.ts";
import { confine, heldIn, type Limits } from "../solver/limits.ts";
import { Region } from "../solver/region.ts";
import { Blend, MIN_DIVERSIFICATION, type Tradeoff } from "./blend.ts";
import type { ExcessReturn } from "./excess-return.ts";
import type { Objectives, Point } from "./objectives.ts";

/** How many of the best guesses are solved, and of a subset's most promising neighbours. */
const GUESSES = 4;
const NEIGHBOURS = 24;
/** The weight at which a new asset is tried, if no minimum weight is set. */
const TRIAL_WEIGHT = 0.01;
/** A smaller relative improvement does not count. */
const MIN_GAIN = 1e-10;

/** What subsets are judged by. */
export interface Goal {
  /** Lower is better. */
  value(point: Point): number;
  /** Moves the solver to the region's best portfolio, and gives a trade-off that it minimises. */
  minimise(region: Region, solver: ActiveSet): Tradeoff;
}

export function blendGoal(objectives: Objectives, tradeoff: Tradeoff): Goal {
  return {
    value: ({ variance, diversification }) =>
      tradeoff.risk * variance - tradeoff.reward * log(diversification + MIN_DIVERSIFICATION),
    minimise(region: Region, solver: ActiveSet): Tradeoff {
      solver.minimise(new Blend(objectives.over(region.assets), tradeoff));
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
  /** The best portfolio of each subset that was tried, for each goal. All meet the limits. */
  readonly found: Point[] = [];
  private readonly objectives: Objectives;
  private readonly limits: Limits;
  private readonly pause: () => void;
  private readonly excess?: ExcessReturn;
  private goal!: Goal;
  private readonly tried = new Set<string>();

  constructor(objectives: Objectives, limits: Limits, pause: () => void, excess?: ExcessReturn) {
    this.excess = excess;
    this.objectives = objectives;
    this.limits = limits;
    this.pause = pause;
  }

  /**
   * The best portfolio found, starting from the best of the `guesses`, of earlier finds, and of a
   * branch-and-bound dive.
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
    const budget = { maxNodes: 2 * this.limits.upper.length, target: Infinity, pause: this.pause };
    const dived = branch(this.limits, (region, solver) => this.minimise(region, solver), budget);
    const starts = [...bestWeights(guesses), ...bestWeights(this.found)];
    if (dived) starts.push(dived.weights);
    // The first guess is known to meet the limits.
    starts.push(guesses[0].weights);
    const solutions = starts.flatMap((weights) => this.solve(heldIn(weights), weights) ?? []);
    let best: Solution | undefined;
    let next: Solution | undefined = solutions.sort(byValue)[0];
    for (; next; next = this.betterNeighbour(next)) best = next;
    return { ...this.objectives.evaluate((best ?? guesses[0]).weights), tradeoff: best?.tradeoff };
  }

  private minimise(region: Region, solver: ActiveSet): Solution {
    const tradeoff = this.goal.minimise(region, solver);
    const weights = region.join(solver.weights);
    const value = this.goal.value(this.objectives.evaluate(weights));
    return { weights, value, tradeoff, multipliers: solver.multipliers };
  }

  /** Undefined if the subset has been tried already, or cannot meet the limits. */
  private solve(subset: number[], start: Float64Array): Solution | undefined {
    if (this.tried.has(String(subset))) return undefined;
    this.tried.add(String(subset));
    const region = new Region(confine(this.limits, subset));
    const solver = region.enter(start, this.pause);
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
      const neighbour = this.solve(heldIn(start), start);
      if (neighbour && neighbour.value < value - MIN_GAIN * Math.abs(value)) return neighbour;
    }
    return undefined;
  }

  /** Each transfer of weight between two assets that changes the subset. */
  private movesFrom({ weights, tradeoff, multipliers }: Solution): Move[] {
    const { objectives, excess } = this;
    const { covariance, dissimilarity, marginalRisk, marginalReward } = objectives;
    const { lower, upper, rows, turnover, maxAssets, minWeight } = this.limits;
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
      if (turnover) value -= multipliers[rows.length] * purchases;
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
