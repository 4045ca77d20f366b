import type { Hessian, Objective } from "../solver/active-set.ts";
import type { Objectives } from "./objectives.ts";

/** The convex scalarisation `risk`·f₁ − `reward`·ln f₂. Each point of the front minimises one. */
export interface Tradeoff {
  risk: number;
  reward: number;
  /** In three objectives, this times the excess return comes off too. */
  gain?: number;
}

/** Added to f₂ under the logarithm, as a single asset has f₂ = 0. Less than this is rounding. */
export const MIN_DIVERSIFICATION = 1e-12;
/** Added to gradient magnitudes, so no weight is resolved more finely than their sum can show. */
const MAGNITUDE_FLOOR = 1e-3;

/** A trade-off's gradient and Hessian with respect to the weights. */
export class Scalarisation implements Objective {
  private readonly objectives: Objectives;
  private readonly tradeoff: Tradeoff;

  constructor(objectives: Objectives, tradeoff: Tradeoff) {
    this.objectives = objectives;
    this.tradeoff = tradeoff;
  }

  /** 2·risk·Σw − reward·Dw/f₂. */
  differentiate(weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
    const { volatility, marginalRisk, marginalReward } = this.objectives;
    const { risk, reward } = this.tradeoff;
    const rewardSlope = reward / this.level(weights);
    const undiversified = this.objectives.undiversifiedVolatility(weights);
    for (let i = 0; i < weights.length; i++) {
      gradient[i] = 2 * risk * marginalRisk[i] - rewardSlope * marginalReward[i];
      magnitude[i] =
        2 * risk * volatility[i] * (undiversified + MAGNITUDE_FLOOR * volatility[i]) +
        rewardSlope * (Math.abs(marginalReward[i]) + MAGNITUDE_FLOOR);
    }
    for (let row = weights.length; row < gradient.length; row++) gradient[row] = magnitude[row] = 0;
  }

  /** 2·risk·Σ − reward·D/f₂ + reward·(Dw)(Dw)′/f₂². */
  hessian(weights: Float64Array): Hessian {
    const { covariance, dissimilarity, marginalReward } = this.objectives;
    const { risk, reward } = this.tradeoff;
    const level = this.level(weights);
    const logGradient: number[] = [];
    for (let i = 0; i < weights.length; i++) logGradient.push(marginalReward[i] / level);
    return (i: number, others: number[], rate: number, totals: Float64Array): number => {
      if (i >= logGradient.length) return 0;
      const risks = covariance[i];
      const rewards = dissimilarity[i];
      const byRisk = rate * 2 * risk;
      const byReward = (rate * reward) / level;
      const byOuter = rate * reward * logGradient[i];
      for (let k = 0; k < others.length; k++) {
        const j = others[k];
        if (j < logGradient.length)
          totals[k] += byRisk * risks[j] - byReward * rewards[j] + byOuter * logGradient[j];
      }
      return 2 * risk * risks[i] + reward * logGradient[i] * logGradient[i];
    };
  }

  private level(weights: Float64Array): number {
    return this.objectives.evaluate(weights).diversification + MIN_DIVERSIFICATION;
  }
}
