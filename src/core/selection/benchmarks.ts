/** The classic long-only portfolios that a strategy is compared with. */
import type { Matrix } from "ml-matrix";
import { dot, sum } from "../numeric/statistics.ts";
import { ActiveSet, type Objective } from "../solver/active-set.ts";
import { completeLimits } from "../solver/limits.ts";
import { DUST } from "../solver/region.ts";

export const BENCHMARKS = ["min-variance", "max-diversification", "max-sharpe"] as const;
export type Benchmark = (typeof BENCHMARKS)[number];

const MIN_VOLATILITY = 1e-12;
/** The first risk tolerance ε, and the factor by which it is cut while no cash is left. */
const TOLERANCE_FACTOR = 1 / 256;
const MIN_TOLERANCE = 1e-9;

/**
 * `covariance` is the shrunk financial one. The Sharpe ratio is taken over the `scenarios`, as a
 * strategy's is; if no asset beats `riskFree` there, that benchmark holds the least variance.
 */
export function benchmarkWeights(
  name: Benchmark,
  covariance: Matrix,
  scenarios: { mean: number[]; covariance: Matrix },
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
function maximiseRatio(rewards: number[], covariance: Matrix): number[] {
  const volatility = covariance.diag().map((v) => Math.max(Math.sqrt(v), MIN_VOLATILITY));
  const correlation = covariance
    .to2DArray()
    .map((row, i) => row.map((c, j) => c / volatility[i] / volatility[j]));
  const ratios = rewards.map((reward, asset) => reward / volatility[asset]);
  const highest = Math.max(...ratios);
  const cash = rewards.length;
  const allCash = new Float64Array(cash + 1).fill(1, cash);
  const solver = new ActiveSet(completeLimits(cash + 1), allCash, () => {});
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

/** ½·z′Rz − p′z over the first variables, where no p exceeds `size`. */
function quadratic(correlation: number[][], linear: number[], size: number): Objective {
  return {
    differentiate(weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
      gradient.fill(0).set(correlation.map((row, asset) => dot(row, weights) - linear[asset]));
      magnitude.fill(size + sum(weights.subarray(0, linear.length)));
    },
    hessian: () => (variable, others, rate, totals) => {
      others.forEach((other, k) => {
        totals[k] += rate * (correlation[variable]?.[other] ?? 0);
      });
      return correlation[variable]?.[variable] ?? 0;
    },
  };
}
