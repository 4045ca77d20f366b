/** The classic long-only portfolios that a strategy is compared with. */
import type { Matrix } from "ml-matrix";
import { dot, sum } from "../numeric/statistics.ts";
import { ActiveSet, type Objective } from "../solver/active-set.ts";
import { completeLimits } from "../solver/limits.ts";
import { DUST } from "../solver/region.ts";

export const BENCHMARKS = ["min-variance", "max-diversification", "max-sharpe"] as const;
export type Benchmark = (typeof BENCHMARKS)[number];

const LEAST_VOLATILITY = 1e-12;
/** The first appetite for reward, and the factor by which it is cut while no cash is left. */
const APPETITE = 1 / 256;
const LEAST_APPETITE = 1e-9;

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
    return highestRatio(excess, scenarios.covariance);
  // Choueifaty and Coignard (2008): the mean of the assets' volatilities over the portfolio's.
  const rewards = covariance
    .diag()
    .map((variance) => (name === "max-diversification" ? Math.sqrt(variance) : 1));
  return highestRatio(rewards, covariance);
}

/**
 * The weights that maximise r′w / √(w′Σw). They are in proportion to those that minimise ½·w′Σw −
 * ε·r′w with the rest in cash, for any ε so small that some cash is left. That is solved in units
 * of each asset's volatility.
 */
function highestRatio(rewards: number[], covariance: Matrix): number[] {
  const volatility = covariance
    .diag()
    .map((variance) => Math.max(Math.sqrt(variance), LEAST_VOLATILITY));
  const correlation = covariance
    .to2DArray()
    .map((row, i) => row.map((c, j) => c / volatility[i] / volatility[j]));
  const ratios = rewards.map((reward, asset) => reward / volatility[asset]);
  const highest = Math.max(...ratios);
  const cash = rewards.length;
  const solver = new ActiveSet(
    completeLimits(cash + 1),
    new Float64Array(cash + 1).fill(1, cash),
    () => {},
  );
  let appetite = 1;
  do {
    appetite *= APPETITE;
    const pulls = ratios.map((ratio) => (appetite * ratio) / highest);
    solver.minimise(quadratic(correlation, pulls, appetite));
  } while (solver.weights[cash] < DUST && appetite > LEAST_APPETITE);
  const shares = volatility.map((unit, asset) =>
    solver.weights[asset] < DUST ? 0 : solver.weights[asset] / unit,
  );
  const total = sum(shares);
  return shares.map((share) => share / total);
}

/** ½·z′Rz − p′z over the first variables, where no p exceeds `size`. */
function quadratic(correlation: number[][], pulls: number[], size: number): Objective {
  return {
    differentiate(weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
      gradient.fill(0).set(correlation.map((row, asset) => dot(row, weights) - pulls[asset]));
      magnitude.fill(size + sum(weights.subarray(0, pulls.length)));
    },
    hessian: () => (variable, others, rate, totals) => {
      others.forEach((other, place) => {
        totals[place] += rate * (correlation[variable]?.[other] ?? 0);
      });
      return correlation[variable]?.[variable] ?? 0;
    },
  };
}
