import type { Hessian, Objective } from "../solver/active-set.ts";
import type { Objectives } from "./objectives.ts";

/**
 * The function `risk`·f₁ − `reward`·ln f₂. It is convex, and each point of the front minimises one
 * such.
 */
export interface Tradeoff {
  risk: number;
  reward: number;
}

/**
 * Added to f₂ under the logarithm, since a single asset has none. Less diversification than this is
 * rounding.
 */
export const LEAST_DIVERSIFICATION = 1e-12;
/**
 * Added to each slope's magnitude, so that no weight is resolved more finely than a sum of weights
 * can show.
 */
const LEAST_WEIGHT = 1e-3;

/** The derivatives of a trade-off by the weights. */
export class Blend implements Objective {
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
    const price = reward / this.level(weights);
    const undiversified = this.objectives.undiversifiedVolatility(weights);
    for (let i = 0; i < weights.length; i++) {
      gradient[i] = 2 * risk * marginalRisk[i] - price * marginalReward[i];
      magnitude[i] =
        2 * risk * volatility[i] * (undiversified + LEAST_WEIGHT * volatility[i]) +
        price * (Math.abs(marginalReward[i]) + LEAST_WEIGHT);
    }
    for (let row = weights.length; row < gradient.length; row++) gradient[row] = magnitude[row] = 0;
  }

  /** 2·risk·Σ − reward·D/f₂ + reward·(Dw)(Dw)′/f₂². */
  hessian(weights: Float64Array): Hessian {
    const { covariance, dissimilarity, marginalReward } = this.objectives;
    const { risk, reward } = this.tradeoff;
    const level = this.level(weights);
    const pull: number[] = [];
    for (let i = 0; i < weights.length; i++) pull.push(marginalReward[i] / level);
    return (i: number, others: number[], rate: number, totals: Float64Array): number => {
      if (i >= pull.length) return 0;
      const risks = covariance[i];
      const rewards = dissimilarity[i];
      const byRisk = rate * 2 * risk;
      const byReward = (rate * reward) / level;
      const byPull = rate * reward * pull[i];
      for (let place = 0; place < others.length; place++) {
        const j = others[place];
        if (j < pull.length)
          totals[place] += byRisk * risks[j] - byReward * rewards[j] + byPull * pull[j];
      }
      return 2 * risk * risks[i] + reward * pull[i] * pull[i];
    };
  }

  private level(weights: Float64Array): number {
    return this.objectives.evaluate(weights).diversification + LEAST_DIVERSIFICATION;
  }
}
