/** The highest Sharpe ratio above a floor on diversification, under convex limits. */
import { log } from "../numeric/elementary.ts";
import { RootFinder } from "../numeric/root.ts";
import { dot } from "../numeric/statistics.ts";
import type { ActiveSet } from "../solver/active-set.ts";
import type { Region } from "../solver/region.ts";
import { Blend, MIN_DIVERSIFICATION, type Tradeoff } from "./blend.ts";
import type { ExcessReturn } from "./excess-return.ts";
import type { Objectives, Point } from "./objectives.ts";

export interface Optimum extends Point {
  /** The convex function that it minimises. */
  tradeoff: Required<Tradeoff>;
  /** A bound on the share by which it could be bettered: see docs/search.md. */
  residual: number;
}

/** How far f₂ may miss its floor, and the weight on return its fixed point, as shares. */
const FLOOR_TOLERANCE = 1e-11;
const GAIN_TOLERANCE = 1e-9;
/** The weights on diversification and on return stop here, where the other terms only break ties. */
const MAX_REWARD = 1e7;
const MAX_GAIN = 1e10;
/** Added to f₁ as a share of the assets' mean, so that a riskless portfolio has a finite ratio. */
const MIN_VARIANCE = 1e-10;

/**
 * With N the excess return, the answer minimises f₁ − γ·N − κ·ln f₂ for the κ ≥ 0 that puts it on
 * the floor, and the γ at which γ·N = 2·f₁: those are the optimality conditions of the ratio. The
 * search for κ runs inside that for γ, and each minimisation starts from the last.
 */
export class SharpeSolver {
  /** The portfolio of greatest f₂. */
  readonly broadest: Point;
  private readonly region: Region;
  private readonly solver: ActiveSet;
  /** Of the region's variables, as are the `returns`. */
  private readonly objectives: Objectives;
  private readonly returns: Float64Array;
  private readonly minVariance: number;
  /** Typical sizes of κ and γ, in which they are sought. */
  private readonly rewardUnit: number;
  private readonly gainUnit: number;
  private readonly rewards = new RootFinder(MAX_REWARD);
  private readonly gains = new RootFinder(MAX_GAIN);
  private tradeoff = { risk: 0, reward: 1, gain: 0 };

  /** The `solver` is inside the `region`, which splits the holdings if trading has a cost. */
  constructor(objectives: Objectives, excess: ExcessReturn, region: Region, solver: ActiveSet) {
    const { mean, roundTrip, hurdle } = excess;
    this.region = region;
    this.solver = solver;
    this.objectives = objectives.over(region.assets);
    this.returns = new Float64Array(
      region.assets.map((asset, part) => mean[asset] - roundTrip * region.bought[part] - hurdle),
    );
    solver.minimise(new Blend(this.objectives, this.tradeoff));
    this.broadest = { ...this.current(), weights: region.join(solver.weights) };
    this.minVariance = MIN_VARIANCE * (objectives.meanVariance || 1);
    this.rewardUnit = this.broadest.variance + this.minVariance;
    this.gainUnit = (4 * this.rewardUnit) / (Math.max(...this.returns.map(Math.abs)) || 1);
  }

  /**
   * The best portfolio with f₂ ≥ `floor`, or the least volatile if none has a positive excess
   * return. A floor out of reach counts as the highest within it.
   */
  at(floor: number): Optimum {
    const level = Math.min(floor, this.broadest.diversification);
    const { rewardUnit, gainUnit, minVariance } = this;
    const maxVariance = Math.max(...this.objectives.volatility.map((size) => size * size));
    this.gains.solve((size) => {
      this.minimiseAbove(level, size * gainUnit, (1 + size) * rewardUnit);
      const risk = 2 * (this.current().variance + minVariance);
      const miss = this.gained() - risk;
      // No portfolio's γ·N exceeds this one's by more than its variance does.
      const hopeless = this.gained() < -maxVariance;
      return hopeless || Math.abs(miss) <= GAIN_TOLERANCE * risk ? 0 : miss / rewardUnit;
    });
    if (this.gained() <= 0) this.minimiseAbove(level, 0, rewardUnit);

    const point = this.current();
    const { tradeoff, solver } = this;
    const risk = 2 * (point.variance + minVariance);
    const slack = log(
      (point.diversification + MIN_DIVERSIFICATION) / (level + MIN_DIVERSIFICATION),
    );
    const miss = tradeoff.gain > 0 ? Math.abs(this.gained() - risk) : 0;
    const residual = (2 * (solver.gap + tradeoff.reward * Math.abs(slack)) + miss) / risk;
    const weights = this.region.join(solver.weights);
    return { ...point, weights, tradeoff, residual: Math.min(residual, 1) };
  }

  /** Minimises f₁ − `gain`·N subject to f₂ ≥ `level`. */
  private minimiseAbove(level: number, gain: number, unit: number): void {
    const most = this.broadest.diversification;
    const tolerance = FLOOR_TOLERANCE * most;
    // f₂ nears its greatest as 1/κ², so this is almost linear in κ.
    const nearness = (value: number): number =>
      Math.sqrt(most / (Math.max(most - value, 0) + tolerance / 1e4));
    this.rewards.solve((size) => {
      this.tradeoff = { risk: 1, reward: size * unit, gain };
      this.solver.minimise(new Blend(this.objectives, this.tradeoff, this.returns), true);
      const { diversification } = this.current();
      if (level <= MIN_DIVERSIFICATION) return 1;
      if (level >= most - tolerance) return -1;
      if (Math.abs(diversification - level) <= tolerance) return 0;
      return nearness(diversification) - nearness(level);
    });
  }

  private current(): Point {
    return this.objectives.evaluate(this.solver.weights);
  }

  /** γ·N. */
  private gained(): number {
    return this.tradeoff.gain * dot(this.returns, this.solver.weights);
  }
}
