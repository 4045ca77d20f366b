/** The classic long-only portfolios that a strategy is compared with. */
import { indices, rowsOf } from "../numeric/matrix.ts";
import { sum } from "../numeric/statistics.ts";
import type { Covariance } from "../risk/moments.ts";
import { ActiveSet, type Objective } from "../solver/active-set.ts";
import { completeConstraints } from "../solver/constraints.ts";
import { DUST } from "../solver/region.ts";

export const BENCHMARKS = ["min-variance", "max-diversification", "max-sharpe"] as const;
export type Benchmark = (typeof BENCHMARKS)[number];

const MIN_VOLATILITY = 1e-12;
/** The first risk tolerance ε, and the factor by which it is cut while no cash is left. */
const TOLERANCE_FACTOR = 1 / 256;
const MIN_TOLERANCE = 1e-9;
/** Columns of the covariance that are computed together, since each pass reads all the returns. */
const BATCH = 64;

/**
 * `covariance` is the shrunk financial one. The Sharpe ratio is taken over the `scenarios`, as a
 * strategy's is; if no asset beats `riskFree` there, that benchmark holds the least variance.
 */
export function benchmarkWeights(
  name: Benchmark,
  covariance: Covariance,
  scenarios: { mean: number[]; covariance: Covariance },
  riskFree: number,
): number[] {
  const excess = scenarios.mean.map((mean) => mean - riskFree);
  if (name === "max-sharpe" && Math.max(...excess) > 0)
    return maximiseRatio(excess, scenarios.covariance);
  // Choueifaty and Coignard (2008): the mean of the assets' volatilities over the portfolio's.
  const rewards = covariance.diag().map(name === "max-diversification" ? Math.sqrt : () => 1);
  return maximiseRatio(rewards, covariance);
}

/**
 * The weights that maximise r′w / √(w′Σw). They are proportional to those that minimise
 * ½·w′Σw − ε·r′w with the rest in cash, for any ε so small that some cash is left. That is solved
 * in units of each asset's volatility.
 */
function maximiseRatio(rewards: number[], covariance: Covariance): number[] {
  const volatility = covariance.diag().map((v) => Math.max(Math.sqrt(v), MIN_VOLATILITY));
  const correlation = correlationColumns(covariance, volatility);
  const ratios = rewards.map((reward, asset) => reward / volatility[asset]);
  const highest = Math.max(...ratios);
  const cash = rewards.length;
  const allCash = new Float64Array(cash + 1).fill(1, cash);
  const solver = new ActiveSet(completeConstraints(cash + 1), allCash, () => {});
  let riskTolerance = 1;
  do {
    riskTolerance *= TOLERANCE_FACTOR;
    const linear = ratios.map((ratio) => (riskTolerance * ratio) / highest);
    solver.minimise(quadratic(correlation, linear, riskTolerance));
  } while (solver.weights[cash] < DUST && riskTolerance > MIN_TOLERANCE);
  const shares = volatility.map((unit, asset) =>
    solver.weights[asset] < DUST ? 0 : solver.weights[asset] / unit,
  );
  const total = sum(shares);
  return shares.map((share) => share / total);
}

/** A column of R. The solver takes up assets by their `slopes`, so these say which to fetch too. */
type Columns = (asset: number, slopes: Float64Array) => Float64Array;

function correlationColumns(covariance: Covariance, volatility: number[]): Columns {
  const assets = indices(volatility.length);
  const known = new Map<number, Float64Array>();
  return (asset, slopes) => {
    if (!known.has(asset)) {
      const others = assets.filter((other) => other !== asset && !known.has(other));
      const wanted = [asset, ...others.sort((a, b) => slopes[a] - slopes[b]).slice(0, BATCH - 1)];
      const batch = wanted.length === assets.length ? assets : wanted;
      for (const [k, column] of rowsOf(covariance.selection(batch, assets)).entries()) {
        for (const i of assets) column[i] = column[i] / volatility[i] / volatility[batch[k]];
        known.set(batch[k], column);
      }
    }
    return known.get(asset) as Float64Array;
  };
}

/** ½·z′Rz − p′z over the first variables, where no p exceeds `size`. */
function quadratic(correlation: Columns, linear: number[], size: number): Objective {
  const count = linear.length;
  const slopes = new Float64Array(count);
  return {
    differentiate(weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
      gradient.fill(0);
      for (let j = 0; j < count; j++) {
        if (weights[j] === 0) continue;
        const column = correlation(j, slopes);
        for (let i = 0; i < count; i++) gradient[i] += column[i] * weights[j];
      }
      for (let i = 0; i < count; i++) gradient[i] -= linear[i];
      slopes.set(gradient.subarray(0, count));
      magnitude.fill(size + sum(weights.subarray(0, count)));
    },
    hessian: () => (variable, others, rate, totals) => {
      const entry = (other: number): number =>
        variable < count && other < count ? correlation(other, slopes)[variable] : 0;
      for (let k = 0; k < others.length; k++) totals[k] += rate * entry(others[k]);
      return entry(variable);
    },
  };
}
