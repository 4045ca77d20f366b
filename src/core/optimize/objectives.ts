import type { Matrix } from "ml-matrix";
import { dot, mean } from "../numeric/statistics.ts";
import type { Hessian, Objective } from "./active-set.ts";

/** A portfolio with its f₁ = w′Σw and f₂ = ½·w′Dw. */
export interface Point {
  weights: Float64Array;
  variance: number;
  diversification: number;
}

/** The function `risk`·f₁ − `reward`·ln f₂. It is convex, and each point of the front minimises one such. */
export interface Tradeoff {
  risk: number;
  reward: number;
}

/** Added to f₂ under the logarithm, since a single asset has none. Less diversification than this is rounding. */
export const LEAST_DIVERSIFICATION = 1e-12;

/** The two objectives of Aprea et al. (2025), problem (1), for symmetric Σ and D. */
export class Objectives {
  readonly covariance: Float64Array[];
  readonly dissimilarity: Float64Array[];
  readonly meanVariance: number;
  private readonly volatility: Float64Array;
  /** The weights last multiplied, with their Σw and Dw. */
  private readonly multiplied: Float64Array;
  private readonly marginalRisk: Float64Array;
  private readonly marginalReward: Float64Array;
  private readonly held: Int32Array;

  constructor(covariance: Matrix, dissimilarity: Matrix) {
    const rowsOf = (matrix: Matrix): Float64Array[] =>
      Array.from({ length: matrix.rows }, (_, row) => new Float64Array(matrix.getRow(row)));
    this.covariance = rowsOf(covariance);
    this.dissimilarity = rowsOf(dissimilarity);
    this.meanVariance = mean(covariance.diag());
    this.volatility = Float64Array.from(covariance.diag(), (variance) => Math.sqrt(Math.max(variance, 0)));
    this.multiplied = new Float64Array(covariance.rows);
    this.marginalRisk = new Float64Array(covariance.rows);
    this.marginalReward = new Float64Array(covariance.rows);
    this.held = new Int32Array(covariance.rows);
  }

  evaluate(weights: Float64Array): Point {
    this.multiply(weights);
    return {
      weights,
      variance: Math.max(dot(this.marginalRisk, weights), 0),
      diversification: Math.max(dot(this.marginalReward, weights) / 2, 0),
    };
  }

  /** The variance if all assets moved as one, which sets the size of f₁'s rounding error. */
  undiversifiedVariance(weights: Float64Array): number {
    const volatility = dot(this.volatility, weights);
    return volatility * volatility;
  }

  blend({ risk, reward }: Tradeoff): Objective {
    const { covariance, dissimilarity, volatility, marginalRisk, marginalReward } = this;
    let level = 0;
    return {
      differentiate: (values: Float64Array, gradient: Float64Array, magnitude: Float64Array): void => {
        this.multiply(values);
        level = Math.max(dot(marginalReward, values) / 2, 0) + LEAST_DIVERSIFICATION;
        const price = reward / level;
        const undiversified = dot(volatility, values);
        for (let i = 0; i < volatility.length; i++) {
          gradient[i] = 2 * risk * marginalRisk[i] - price * marginalReward[i];
          // The thousandths keep the search from resolving a weight finer than a sum of weights can show.
          magnitude[i] =
            2 * risk * volatility[i] * (undiversified + 1e-3 * volatility[i]) +
            price * (Math.abs(marginalReward[i]) + 1e-3);
        }
        gradient.fill(0, volatility.length);
        magnitude.fill(0, volatility.length);
      },
      hessian: (): Hessian => {
        const price = reward / level;
        const root = Math.sqrt(reward) / level;
        const pull = marginalReward.map((value) => root * value);
        return (i: number, others: number[], rate: number, totals: Float64Array): number => {
          if (i >= pull.length) return 0;
          const risks = covariance[i];
          const rewards = dissimilarity[i];
          for (let place = 0; place < others.length; place++) {
            const j = others[place];
            if (j < pull.length) totals[place] += rate * (2 * risk * risks[j] - price * rewards[j] + pull[i] * pull[j]);
          }
          return 2 * risk * risks[i] + pull[i] * pull[i];
        };
      },
    };
  }

  private multiply(weights: Float64Array): void {
    const { multiplied, held } = this;
    let count = 0;
    let changed = false;
    for (let asset = 0; asset < held.length; asset++) {
      changed ||= weights[asset] !== multiplied[asset];
      multiplied[asset] = weights[asset];
      if (weights[asset] !== 0) held[count++] = asset;
    }
    if (!changed) return;
    combineRows(this.covariance, weights, this.held, count, this.marginalRisk);
    combineRows(this.dissimilarity, weights, this.held, count, this.marginalReward);
  }
}

/** The weighted sum of the first `count` rows listed in `held`, four at a time, which is twice as fast as one. */
function combineRows(
  rows: Float64Array[],
  weights: Float64Array,
  held: Int32Array,
  count: number,
  result: Float64Array,
): void {
  result.fill(0);
  let i = 0;
  for (; i + 3 < count; i += 4) {
    const first = rows[held[i]];
    const second = rows[held[i + 1]];
    const third = rows[held[i + 2]];
    const fourth = rows[held[i + 3]];
    const a = weights[held[i]];
    const b = weights[held[i + 1]];
    const c = weights[held[i + 2]];
    const d = weights[held[i + 3]];
    for (let j = 0; j < result.length; j++) result[j] += a * first[j] + b * second[j] + (c * third[j] + d * fourth[j]);
  }
  for (; i < count; i++) {
    const row = rows[held[i]];
    const weight = weights[held[i]];
    for (let j = 0; j < result.length; j++) result[j] += weight * row[j];
  }
}

/** The points that no other dominates, by rising diversification. Of equal points, one stays. */
export function nonDominated<P extends Point>(points: P[]): P[] {
  const front: P[] = [];
  for (const point of points.toSorted((a, b) => a.variance - b.variance || b.diversification - a.diversification)) {
    if (point.diversification > (front.at(-1)?.diversification ?? -1)) front.push(point);
  }
  return front;
}
