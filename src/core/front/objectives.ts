import type { Matrix } from "ml-matrix";
import { rowsOf } from "../numeric/matrix.ts";
import { mean } from "../numeric/statistics.ts";

/** A portfolio with its f₁ = w′Σw and f₂ = ½·w′Dw. */
export interface Point {
  weights: Float64Array;
  variance: number;
  diversification: number;
}

/** The two objectives of Aprea et al. (2025), problem (1), for symmetric Σ and D. */
export class Objectives {
  readonly covariance: Float64Array[];
  readonly dissimilarity: Float64Array[];
  readonly meanVariance: number;
  readonly volatility: Float64Array;
  /** Σw and Dw, for the weights last evaluated. */
  readonly marginalRisk: Float64Array;
  readonly marginalReward: Float64Array;
  private readonly lastWeights: Float64Array;
  private readonly held: Int32Array;

  constructor(covariance: Matrix | Float64Array[], dissimilarity: Matrix | Float64Array[]) {
    const matrixRows = (matrix: Matrix | Float64Array[]): Float64Array[] =>
      Array.isArray(matrix) ? matrix : rowsOf(matrix);
    this.covariance = matrixRows(covariance);
    this.dissimilarity = matrixRows(dissimilarity);
    const variances = this.covariance.map((row, asset) => row[asset]);
    this.meanVariance = mean(variances);
    this.volatility = new Float64Array(variances).map((v) => Math.sqrt(Math.max(v, 0)));
    this.lastWeights = new Float64Array(variances.length);
    this.marginalRisk = new Float64Array(variances.length);
    this.marginalReward = new Float64Array(variances.length);
    this.held = new Int32Array(variances.length);
  }

  /** The same objectives over variables that each stand for one of `assets`, which may repeat. */
  over(assets: number[]): Objectives {
    if (assets.length === this.held.length && assets.every((asset, i) => asset === i)) return this;
    const pick = (rows: Float64Array[]): Float64Array[] =>
      assets.map((i) => new Float64Array(assets.map((j) => rows[i][j])));
    return new Objectives(pick(this.covariance), pick(this.dissimilarity));
  }

  evaluate(weights: Float64Array): Point {
    this.multiply(weights);
    const variance = Math.max(dot(this.marginalRisk, weights), 0);
    const diversification = Math.max(dot(this.marginalReward, weights) / 2, 0);
    return { weights, variance, diversification };
  }

  /** The volatility if all assets moved as one, which sets the size of f₁'s rounding error. */
  undiversifiedVolatility(weights: Float64Array): number {
    return dot(this.volatility, weights);
  }

  private multiply(weights: Float64Array): void {
    const { lastWeights, held } = this;
    let count = 0;
    let changed = false;
    for (let asset = 0; asset < held.length; asset++) {
      changed ||= weights[asset] !== lastWeights[asset];
      lastWeights[asset] = weights[asset];
      if (weights[asset] !== 0) held[count++] = asset;
    }
    if (!changed) return;
    combineRows(this.covariance, weights, this.held, count, this.marginalRisk);
    combineRows(this.dissimilarity, weights, this.held, count, this.marginalReward);
  }
}

/** A private copy of `dot` that sees only Float64Arrays, so this hot loop stays monomorphic. */
function dot(left: Float64Array, right: Float64Array): number {
  let total = 0;
  for (let i = 0; i < right.length; i++) total += left[i] * right[i];
  return total;
}

/** The weighted sum of the first `count` rows in `held`. Unrolling by four doubles its speed. */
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
    for (let j = 0; j < result.length; j++)
      result[j] += a * first[j] + b * second[j] + (c * third[j] + d * fourth[j]);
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
  const byVariance = (a: P, b: P): number =>
    a.variance - b.variance || b.diversification - a.diversification;
  for (const point of points.toSorted(byVariance)) {
    if (point.diversification > (front.at(-1)?.diversification ?? -1)) front.push(point);
  }
  return front;
}
