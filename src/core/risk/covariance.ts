import { Matrix } from "ml-matrix";
import { HORIZON } from "./bootstrap.ts";
import { centredMoments, square } from "./moments.ts";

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
  const n = returns.columns;
  const centred = new Float64Array(returns.size);
  for (let day = 0; day < returns.rows; day++) centred.set(returns.getRow(day), day * n);
  const sample = centredMoments(centred, n).covariance;
  const deviations = sample.diag().map(Math.sqrt);
  const scale = (i: number, j: number): number => deviations[i] * deviations[j];
  const correlation = square(n, (i, j) =>
    i === j ? 1 : Math.min(sample.get(i, j) / scale(i, j) || 0, 1),
  );
  const meanCorrelation = n > 1 ? (correlation.sum() - n) / (n * (n - 1)) : 0;
  const target = square(n, (i, j) => (i === j ? sample.get(i, i) : meanCorrelation * scale(i, j)));
  const intensity = optimalIntensity(centred, sample, target, meanCorrelation);
  const covariance = Matrix.mul(target, intensity).add(Matrix.mul(sample, 1 - intensity));
  return { covariance: covariance.mul(HORIZON), intensity, correlation };
}

/** δ = (π̂ − ρ̂)/(γ̂·L) in [0, 1]: their appendix B, with sums over pairs factored by asset. */
function optimalIntensity(
  centred: Float64Array,
  sample: Matrix,
  target: Matrix,
  meanCorrelation: number,
): number {
  const n = sample.rows;
  const days = centred.length / n;
  const deviations = sample.diag().map(Math.sqrt);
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
      const s = sample.get(i, j);
      pi -= s * s;
      theta -= deviations[i] * deviations[j] * s;
      gamma += (target.get(i, j) - s) * (target.get(i, j) - s);
    }
  }
  return gamma > 0 ? Math.max(0, Math.min(1, (pi - meanCorrelation * theta) / gamma / days)) : 0;
}

/** Σ(λ) = λ·Σfin + (1 − λ)·Σesg, Aprea et al. (2025) eq. 1. */
export function augmentedCovariance(financial: Matrix, esg: Matrix, lambda: number): Matrix {
  return Matrix.mul(financial, lambda).add(Matrix.mul(esg, 1 - lambda));
}
