import type { Matrix } from "ml-matrix";
import { indices, rowsOf, viewMatrix } from "../numeric/matrix.ts";
import { HORIZON } from "./bootstrap.ts";
import { type Covariance, Sample } from "./moments.ts";

export interface Shrunk {
  /** Assets × assets, on a monthly scale. */
  covariance: Matrix;
  /** The weight of the constant-correlation target, from 0 to 1. */
  intensity: number;
  /** Pearson's, of the sample itself. */
  correlation: Matrix;
}

/**
 * The covariance of daily `returns` (days × assets, no gaps), shrunk to constant correlation and
 * scaled to a month: Ledoit and Wolf (2004), "Honey, I Shrunk the Sample Covariance Matrix".
 * Σ = H·(δ·F + (1 − δ)·S), where S is the sample covariance, and F has its variances and its mean
 * correlation r̄. An asset that never moves correlates with none.
 */
export function shrunkCovariance(returns: Matrix): Shrunk {
  const { sample, correlation, ...shrinkage } = estimate(returns);
  const assets = indices(returns.columns);
  const covariance = shrink(sample, assets, assets, sample.diag(), shrinkage);
  return { covariance, intensity: shrinkage.intensity, correlation };
}

/** δ and r̄: all that an entry of the shrunk covariance needs, beyond its two assets' returns. */
export interface Shrinkage {
  intensity: number;
  meanCorrelation: number;
}

export function estimateShrinkage(returns: Matrix): Shrinkage {
  const { intensity, meanCorrelation } = estimate(returns);
  return { intensity, meanCorrelation };
}

/** The covariance of `shrunkCovariance`, of which only what is asked for is computed. */
export function covarianceOnDemand(returns: Matrix, shrinkage: Shrinkage): Covariance {
  const sample = Sample.of(returns);
  const variances = sample.diag();
  return {
    diag: () => variances.map((variance) => blend(variance, variance, shrinkage.intensity)),
    selection: (rows, columns) =>
      shrink(sample.selection(rows, columns), rows, columns, variances, shrinkage),
  };
}

function estimate(returns: Matrix): Shrinkage & { sample: Matrix; correlation: Matrix } {
  const n = returns.columns;
  const assets = indices(n);
  const moments = Sample.of(returns);
  const sample = moments.selection(assets, assets);
  const deviations = sample.diag().map(Math.sqrt);
  const correlation = viewMatrix(n, n);
  const covariances = rowsOf(sample);
  let total = 0;
  for (const [i, row] of rowsOf(correlation).entries()) {
    for (let j = 0; j < n; j++) {
      row[j] = i === j ? 1 : Math.min(covariances[i][j] / (deviations[i] * deviations[j]) || 0, 1);
      total += row[j];
    }
  }
  const meanCorrelation = n > 1 ? (total - n) / (n * (n - 1)) : 0;
  const intensity = optimalIntensity(moments.centred, covariances, deviations, meanCorrelation);
  return { sample, correlation, intensity, meanCorrelation };
}

/** Turns these rows and columns of S into those of Σ, in place. */
function shrink(
  sample: Matrix,
  rows: number[],
  columns: number[],
  variances: number[],
  { intensity, meanCorrelation }: Shrinkage,
): Matrix {
  const deviations = variances.map(Math.sqrt);
  for (const [position, row] of rowsOf(sample).entries()) {
    const i = rows[position];
    for (let k = 0; k < row.length; k++) {
      const j = columns[k];
      const target = i === j ? row[k] : meanCorrelation * (deviations[i] * deviations[j]);
      row[k] = blend(target, row[k], intensity);
    }
  }
  return sample;
}

function blend(target: number, sample: number, intensity: number): number {
  return (target * intensity + sample * (1 - intensity)) * HORIZON;
}

/** δ = (π̂ − ρ̂)/(γ̂·L) in [0, 1]: their appendix B, with sums over pairs factored by asset. */
function optimalIntensity(
  centred: Float64Array,
  sample: Float64Array[],
  deviations: number[],
  meanCorrelation: number,
): number {
  const n = sample.length;
  const days = centred.length / n;
  let fourthMoments = 0;
  let coskews = 0;
  for (let day = 0; day < days; day++) {
    let squares = 0;
    let fourths = 0;
    let cubes = 0;
    let scaled = 0;
    for (let i = 0; i < n; i++) {
      const x = centred[day * n + i];
      squares += x * x;
      fourths += x * x * x * x;
      cubes += (x * x * x) / deviations[i] || 0;
      scaled += x * deviations[i];
    }
    fourthMoments += (squares * squares - fourths) / days;
    coskews += (cubes * scaled - fourths) / days;
  }
  // The diagonals of π̂ and ρ̂ are equal and cancel, so all sums here leave them out.
  let pi = fourthMoments;
  let theta = coskews;
  let gamma = 0;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      if (i === j) continue;
      const s = sample[i][j];
      const gap = meanCorrelation * (deviations[i] * deviations[j]) - s;
      pi -= s * s;
      theta -= deviations[i] * deviations[j] * s;
      gamma += gap * gap;
    }
  }
  return gamma > 0 ? Math.max(0, Math.min(1, (pi - meanCorrelation * theta) / gamma / days)) : 0;
}

/** Σ(λ) = λ·Σfin + (1 − λ)·Σesg, Aprea et al. (2025) eq. 1. */
export function augmentedCovariance(financial: Matrix, esg: Matrix, lambda: number): Matrix {
  if (financial.rows !== esg.rows || financial.columns !== esg.columns)
    throw new RangeError("The two covariances must be of the same assets.");
  const [first, second] = [financial, esg].map(rowsOf);
  const augmented = viewMatrix(financial.rows, financial.columns);
  for (const [i, row] of rowsOf(augmented).entries())
    for (let j = 0; j < row.length; j++)
      row[j] = first[i][j] * lambda + second[i][j] * (1 - lambda);
  return augmented;
}
