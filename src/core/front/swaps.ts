import { log } from "../numeric/elementary.ts";
import type { ActiveSet } from "../solver/active-set.ts";
import { branch, type Candidate } from "../solver/feasible.ts";
import { confine, heldIn, type Limits } from "../solver/limits.ts";
import { Region } from "../solver/region.ts";
import { Blend, LEAST_DIVERSIFICATION, type Tradeoff } from "./blend.ts";
import type { Objectives, Point } from "./objectives.ts";

/**
 * How many of the best guesses are solved, and how many of a subset's most promising neighbours.
 */
const GUESSES = 4;
const NEIGHBOURS = 24;
/** The weight at which an asset is tried that joins the others, if no least weight is set. */
const TRIAL_WEIGHT = 0.01;
/** A smaller share is no gain. */
const LEAST_GAIN = 1e-10;

/** The best portfolio of a subset, and what a unit more of each row would add to its value. */
interface Solution extends Candidate {
  prices: number[];
}

/**
 * Seeks the subset of assets that is best at a trade-off, by adding, dropping or swapping one at a
 * time.
 */
export class SwapSearch {
  /** The best portfolio of each subset that was tried, at each trade-off. All meet the limits. */
  readonly found: Point[] = [];
  private readonly objectives: Objectives;
  private readonly limits: Limits;
  private readonly pause: () => void;
  private tradeoff: Tradeoff = { risk: 1, reward: 0 };
  private readonly tried = new Set<string>();

  constructor(objectives: Objectives, limits: Limits, pause: () => void) {
    this.objectives = objectives;
    this.limits = limits;
    this.pause = pause;
  }

  /**
   * Starts from the best of the `guesses`, of what was found before, and of a dive from the convex
   * optimum.
   */
  improve(tradeoff: Tradeoff, guesses: Point[]): void {
    this.tradeoff = tradeoff;
    this.tried.clear();
    const bestWeights = (points: Point[]): Float64Array[] =>
      points
        .map((point) => ({ weights: point.weights, value: this.objectiveValue(point) }))
        .sort(byValue)
        .slice(0, GUESSES)
        .map(({ weights }) => weights);
    const effort = { nodes: 2 * this.limits.upper.length, enough: Infinity, pause: this.pause };
    const dived = branch(this.limits, (region, solver) => this.minimise(region, solver), effort);
    const starts = [
      ...bestWeights(guesses),
      ...bestWeights(this.found),
      ...(dived ? [dived.weights] : []),
    ];
    // The first guess is known to meet the limits.
    const solutions = [...starts, guesses[0].weights].flatMap(
      (weights) => this.solve(heldIn(weights), weights) ?? [],
    );
    let best: Solution | undefined = solutions.sort(byValue)[0];
    while (best) best = this.betterNeighbour(best);
  }

  private objectiveValue({ variance, diversification }: Point): number {
    return (
      this.tradeoff.risk * variance -
      this.tradeoff.reward * log(diversification + LEAST_DIVERSIFICATION)
    );
  }

  private minimise(region: Region, solver: ActiveSet): Candidate {
    solver.minimise(new Blend(this.objectives.over(region.owners), this.tradeoff));
    const point = this.objectives.evaluate(region.join(solver.weights));
    return { weights: point.weights, value: this.objectiveValue(point) };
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
    return { ...solution, prices: solver.prices };
  }

  private betterNeighbour(solution: Solution): Solution | undefined {
    const { weights, value } = solution;
    const most = this.tried.size + NEIGHBOURS;
    for (const { from, to, amount } of this.movesFrom(solution).sort(byValue)) {
      if (this.tried.size === most) break;
      const start = weights.slice();
      start[from] -= amount;
      start[to] += amount;
      const neighbour = this.solve(heldIn(start), start);
      if (neighbour && neighbour.value < value - LEAST_GAIN * Math.abs(value)) return neighbour;
    }
    return undefined;
  }

  /**
   * Each move of weight between two assets that changes the subset, with an estimate of what it
   * adds to the value.
   */
  private movesFrom({
    weights,
    prices,
  }: Solution): { from: number; to: number; amount: number; value: number }[] {
    const { objectives, tradeoff } = this;
    const { covariance, dissimilarity, marginalRisk, marginalReward } = objectives;
    const { lower, upper, rows, turnover, maxAssets, minWeight } = this.limits;
    const reward =
      tradeoff.reward / (objectives.evaluate(weights).diversification + LEAST_DIVERSIFICATION);
    const bought = (asset: number, change: number): number => {
      const excess = weights[asset] - (turnover?.holdings[asset] ?? 0);
      return Math.max(excess + change, 0) - Math.max(excess, 0);
    };
    const estimate = (from: number, to: number, amount: number): number => {
      const spread = covariance[from][from] + covariance[to][to] - 2 * covariance[from][to];
      let value =
        tradeoff.risk * amount * (2 * (marginalRisk[to] - marginalRisk[from]) + amount * spread);
      value -=
        reward *
        amount *
        (marginalReward[to] - marginalReward[from] - amount * dissimilarity[from][to]);
      rows.forEach(({ coefficients }, row) => {
        value -= prices[row] * amount * (coefficients[to] - coefficients[from]);
      });
      return turnover
        ? value - prices[rows.length] * (bought(to, amount) + bought(from, -amount))
        : value;
    };

    const held = heldIn(weights);
    const allowed = heldIn(upper);
    const trial = minWeight || TRIAL_WEIGHT;
    return held.flatMap((from) =>
      allowed.flatMap((to) => {
        const leaves = to !== from && lower[from] === 0;
        const joins = weights[to] === 0 && held.length < maxAssets;
        const amounts = [
          ...(leaves ? [weights[from]] : []),
          ...(joins ? [Math.min(trial, weights[from] / 2)] : []),
        ];
        return amounts.map((amount) => ({ from, to, amount, value: estimate(from, to, amount) }));
      }),
    );
  }
}

function byValue(first: { value: number }, second: { value: number }): number {
  return first.value - second.value;
}
