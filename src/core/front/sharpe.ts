/** The highest Sharpe ratio above a floor on diversification, under convex constraints. */
import { log } from "../numeric/elementary.ts";
import { RootFinder } from "../numeric/root.ts";
import type { ActiveSet } from "../solver/active-set.ts";
import { DUST, type Region } from "../solver/region.ts";
import type { ExcessReturn } from "./excess-return.ts";
import { NetScalarisation } from "./net-scalarisation.ts";
import type { Objectives, Point } from "./objectives.ts";
import { MIN_DIVERSIFICATION, type Tradeoff } from "./scalarisation.ts";

export interface Optimum extends Point {
  /** The convex function that it minimises. */
  tradeoff: Required<Tradeoff>;
  /** A bound on the share by which it could be improved: see docs/search.md. */
  residual: number;
}

/**
 * Each pass starts from the last, and says how far f₂ may miss its floor, γ its fixed point, and a
 * gradient zero, as shares. The rough one finds the assets held in few steps.
 */
const PASSES: Precision[] = [
  { floor: 1e-3, gain: 1e-2, gradient: 1e-4 },
  { floor: 1e-10, gain: 1e-8 },
];
type Precision = { floor: number; gain: number; gradient?: number };

/** A floor within this share of the greatest f₂ is that. */
const AT_THE_END = 1e-10;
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
  /** The greatest f₂ in the region. */
  readonly most: number;
  private readonly region: Region;
  private readonly solver: ActiveSet;
  private readonly scalarisation: NetScalarisation;
  private readonly minVariance: number;
  private readonly maxVariance: number;
  /** Typical sizes of κ and γ, in which they are sought. */
  private readonly rewardUnit: number;
  private readonly gainUnit: number;
  private readonly rewards = new RootFinder(MAX_REWARD);
  private readonly gains = new RootFinder(MAX_GAIN);

  /** The `solver` is inside the `region`. */
  constructor(objectives: Objectives, excess: ExcessReturn, region: Region, solver: ActiveSet) {
    this.region = region;
    this.solver = solver;
    this.scalarisation = new NetScalarisation(objectives, excess, region);
    PASSES.forEach(({ gradient }, pass) => {
      solver.minimise(this.scalarisation, pass > 0, gradient);
    });
    const { variance, diversification } = this.scalarisation.evaluate(solver.weights);
    this.most = diversification;
    this.minVariance = MIN_VARIANCE * (objectives.meanVariance || 1);
    this.maxVariance = Math.max(...objectives.covariance.map((row, asset) => row[asset]));
    this.rewardUnit = variance + this.minVariance;
    this.gainUnit =
      (4 * this.rewardUnit) / (Math.max(...this.scalarisation.returns.map(Math.abs)) || 1);
    this.scalarisation.tradeoff.risk = 1;
  }

  /**
   * The best portfolio with f₂ ≥ `floor`, or the least volatile if none has a positive excess
   * return. A floor out of reach counts as the highest within it.
   */
  at(floor: number): Optimum {
    const { scalarisation, solver, rewardUnit, gainUnit, minVariance } = this;
    const level = Math.min(floor, this.most);
    for (const precision of PASSES) {
      this.gains.solve((size) => {
        this.minimiseAbove(level, size * gainUnit, (1 + size) * rewardUnit, precision);
        const { variance, gained } = scalarisation.evaluate(solver.weights);
        const risk = 2 * (variance + minVariance);
        // No portfolio's γ·N exceeds this one's by more than its variance does.
        if (gained < -this.maxVariance) return 0;
        return Math.abs(gained - risk) <= precision.gain * risk ? 0 : (gained - risk) / rewardUnit;
      });
    }
    if (scalarisation.evaluate(solver.weights).gained <= 0)
      for (const precision of PASSES) this.minimiseAbove(level, 0, rewardUnit, precision);

    const { gained, ...point } = scalarisation.evaluate(solver.weights);
    const tradeoff = { ...scalarisation.tradeoff };
    const risk = 2 * (point.variance + minVariance);
    const slack = log(
      (point.diversification + MIN_DIVERSIFICATION) / (level + MIN_DIVERSIFICATION),
    );
    const miss = tradeoff.gain > 0 ? Math.abs(gained - risk) : 0;
    const residual = (2 * (solver.gap + tradeoff.reward * Math.abs(slack)) + miss) / risk;
    const weights = this.region.join(solver.weights);
    return { ...point, weights, tradeoff, residual: Math.min(residual, 1) };
  }

  /** Minimises f₁ − `gain`·N subject to f₂ ≥ `level`. */
  private minimiseAbove(level: number, gain: number, unit: number, precision: Precision): void {
    const { scalarisation, solver, most } = this;
    scalarisation.tradeoff.gain = gain;
    this.rewards.solve((size) => {
      scalarisation.tradeoff.reward = size * unit;
      solver.minimise(scalarisation, true, precision.gradient);
      const { diversification } = scalarisation.evaluate(solver.weights);
      if (level <= MIN_DIVERSIFICATION) return 1;
      if (level >= most * (1 - AT_THE_END)) return -1;
      if (Math.abs(diversification - level) <= precision.floor * most) return 0;
      return this.nearness(diversification) - this.nearness(level);
    });
  }

  /** f₂ nears its greatest as 1/κ², so this is almost linear in κ. */
  private nearness(diversification: number): number {
    return 1 / Math.sqrt(Math.max(1 - diversification / this.most, 0) + DUST);
  }
}
