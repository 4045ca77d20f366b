/** Ledoit and Wolf (2008), "Robust performance hypothesis testing with the Sharpe ratio". */
import { power } from "../numeric/elementary.ts";
import type { Random } from "../numeric/random.ts";
import { deviation, dot, quantile } from "../numeric/statistics.ts";

/** With fewer returns there are too few blocks to resample. */
export const MIN_TEST_MONTHS = 12;
const CONFIDENCE = 0.95;
/** Smaller than this, a deviation is only rounding. */
const NEGLIGIBLE = 1e-8;

/** All are per period, like the returns, and positive where the strategy beats the benchmark. */
export interface SharpeTest {
  difference: number;
  standardError: number;
  /** The ends of the 95% interval. */
  lower: number;
  upper: number;
  /** Two-sided, against equal Sharpe ratios. */
  pValue: number;
  blockLength: number;
}

/** Means of r, b, r² and b², where r is the strategy's return and b the benchmark's. */
type Moments = [number, number, number, number];

/**
 * Tests whether two series of returns, of the same periods, have the same Sharpe ratio, by the
 * studentised circular block bootstrap. Null if they are too short, if one is constant, or if one
 * is a multiple of the other.
 */
export function testSharpe(
  returns: number[],
  benchmark: number[],
  random: Random,
  resamples = 4999,
): SharpeTest | null {
  const n = returns.length;
  if (n < MIN_TEST_MONTHS || Math.min(deviation(returns), deviation(benchmark)) < NEGLIGIBLE)
    return null;
  const periods = returns.map(
    (r, t): Moments => [r, benchmark[t], r * r, benchmark[t] * benchmark[t]],
  );
  const { difference, influence } = linearise(periods);
  // Four moments were estimated.
  const standardError = Math.sqrt(longRunVariance(influence) / (n - 4));
  if (!(standardError > NEGLIGIBLE)) return null;

  const blockLength = Math.round(power(n, 1 / 3));
  const blocks = periods.map((_, start) =>
    meanMoments(Array.from({ length: blockLength }, (_, offset) => periods[(start + offset) % n])),
  );
  const count = Math.round(n / blockLength);
  const pivots = new Float64Array(resamples).map(() => {
    const drawn: Moments[] = [];
    while (drawn.length < count) drawn.push(blocks[random.below(n)]);
    // A resample's blocks are independent, so its standard error needs no kernel.
    const resample = linearise(drawn);
    const error = Math.sqrt(dot(resample.influence, resample.influence)) / count;
    const pivot = Math.abs(resample.difference - difference) / error;
    // One block drawn every time has no standard error, and counts as extreme.
    return Number.isFinite(pivot) ? pivot : 1 / NEGLIGIBLE;
  });
  const asExtreme = pivots.filter((pivot) => pivot >= Math.abs(difference) / standardError).length;
  const margin = quantile(pivots, CONFIDENCE) * standardError;
  // The moments give the population's deviation, and our Sharpe ratios use the sample's.
  const scale = Math.sqrt((n - 1) / n);
  return {
    difference: scale * difference,
    standardError: scale * standardError,
    lower: scale * (difference - margin),
    upper: scale * (difference + margin),
    pValue: (asExtreme + 1) / (resamples + 1),
    blockLength,
  };
}

function meanMoments(rows: Moments[]): Moments {
  const means: Moments = [0, 0, 0, 0];
  for (const row of rows) for (let k = 0; k < 4; k++) means[k] += row[k] / rows.length;
  return means;
}

/**
 * Δ = f(v) = a/√(c − a²) − b/√(d − b²) at the mean v = (a, b, c, d),
 * and each row's influence ∇f(v)′(row − v).
 */
function linearise(rows: Moments[]): { difference: number; influence: number[] } {
  const [a, b, c, d] = meanMoments(rows);
  const first = Math.sqrt(c - a * a);
  const second = Math.sqrt(d - b * b);
  const firstCubed = first * first * first;
  const secondCubed = second * second * second;
  return {
    difference: a / first - b / second,
    influence: rows.map(
      (row) =>
        (c * (row[0] - a) - (a / 2) * (row[2] - c)) / firstCubed -
        (d * (row[1] - b) - (b / 2) * (row[3] - d)) / secondCubed,
    ),
  };
}

/**
 * The sum of all autocovariances of a centred series, after Andrews and Monahan (1992): AR(1)
 * prewhitening, Parzen's kernel at Andrews's bandwidth, then recolouring.
 */
function longRunVariance(series: number[]): number {
  const slope = ar1Coefficient(series);
  const residuals = series.slice(1).map((value, t) => value - slope * series[t]);
  const rho = ar1Coefficient(residuals);
  const curvature = (2 * rho) / ((1 - rho) * (1 - rho));
  const bandwidth = 2.6614 * power(curvature * curvature * residuals.length, 1 / 5);
  let total = dot(residuals, residuals);
  for (let lag = 1; lag < Math.min(bandwidth, residuals.length); lag++) {
    const x = lag / bandwidth;
    const weight = x <= 0.5 ? 1 - 6 * x * x * (1 - x) : 2 * (1 - x) * (1 - x) * (1 - x);
    total += 2 * weight * dot(residuals.slice(lag), residuals);
  }
  return total / residuals.length / ((1 - slope) * (1 - slope));
}

function ar1Coefficient(series: number[]): number {
  return Math.max(-0.97, Math.min(dot(series.slice(1), series) / dot(series, series), 0.97));
}
