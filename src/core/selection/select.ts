import type { Matrix } from "ml-matrix";
import { indices, rowsOf } from "../numeric/matrix.ts";
import { dot } from "../numeric/statistics.ts";
import type { Covariance } from "../risk/moments.ts";

export interface Selection {
  /** Each portfolio's Sharpe ratio over the scenarios' horizon. */
  sharpe: number[];
  /** The row of the portfolio chosen. */
  selected: number;
  /** No portfolio has a positive excess return, so the least volatile was chosen. */
  fallback: boolean;
}

/** Keeps the Sharpe ratio of a riskless portfolio finite. */
const MIN_VOLATILITY = 1e-12;

/**
 * The row of `weights` (portfolios × assets) with the highest Sharpe ratio; of equals, the first.
 * `scenarios` holds the moments of the assets' simulated returns, and `riskFree` is a return over
 * the same horizon. Among losses the highest ratio would favour risk, hence the fallback. A
 * portfolio's entry in `costs` comes off its return.
 */
export function selectMaxSharpe(
  weights: Matrix,
  scenarios: { mean: number[]; covariance: Covariance },
  riskFree = 0,
  costs: number[] = [],
): Selection {
  const portfolios = weights.to2DArray();
  const volatility = volatilities(portfolios, scenarios.covariance);
  const excess = portfolios.map((row, i) => dot(row, scenarios.mean) - riskFree - (costs[i] ?? 0));
  const sharpe = excess.map((value, i) => sharpeRatio(value, volatility[i]));
  const highest = Math.max(...sharpe);
  const fallback = highest <= 0;
  const selected = fallback ? volatility.indexOf(Math.min(...volatility)) : sharpe.indexOf(highest);
  return { sharpe, selected, fallback };
}

export function sharpeRatio(excessReturn: number, volatility: number): number {
  return excessReturn / Math.max(volatility, MIN_VOLATILITY);
}

/** √(w′Σw). */
export function portfolioVolatility(portfolio: number[], covariance: Covariance): number {
  return volatilities([portfolio], covariance)[0];
}

/** It asks only for the covariances among the assets that some portfolio holds. */
function volatilities(portfolios: number[][], covariance: Covariance): number[] {
  const assets = indices(portfolios[0]?.length ?? 0).filter((asset) =>
    portfolios.some((portfolio) => portfolio[asset] !== 0),
  );
  const entries = rowsOf(covariance.selection(assets, assets));
  return portfolios.map((portfolio) => {
    const weights = assets.map((asset) => portfolio[asset]);
    const held = indices(assets.length).filter((i) => weights[i] !== 0);
    let variance = 0;
    for (const i of held) for (const j of held) variance += weights[i] * weights[j] * entries[i][j];
    return Math.sqrt(Math.max(variance, 0));
  });
}
