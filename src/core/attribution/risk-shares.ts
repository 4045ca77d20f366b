import type { Matrix } from "ml-matrix";
import { dot, sum } from "../numeric/statistics.ts";
import type { Portfolio } from "../portfolio/weights.ts";

/**
 * Each holding's share of the portfolio's variance, and so of its volatility: wᵢ·(Σw)ᵢ / w′Σw.
 * They sum to 1, and a holding that offsets the others has a negative one. A riskless portfolio has
 * none. `assets` name the columns of `covariance`, and include all the holdings.
 */
export function riskShares(
  portfolio: Portfolio,
  assets: string[],
  covariance: Pick<Matrix, "selection">,
): number[] | undefined {
  const { weights } = portfolio;
  const columns = new Map(assets.map((asset, column) => [asset, column]));
  const held = portfolio.assets.map((asset) => columns.get(asset) as number);
  const among = covariance.selection(held, held);
  const parts = weights.map((weight, i) => weight * dot(among.getRow(i), weights));
  const variance = sum(parts);
  return variance > 0 ? parts.map((part) => part / variance) : undefined;
}
