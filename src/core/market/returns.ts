/** Daily returns, as days × assets. */
import { Matrix } from "ml-matrix";
import { conversion, isForeign, quoteOf } from "./currencies.ts";
import { indexAtOrBefore } from "./dates.ts";
import type { History } from "./history.ts";
import type { Market } from "./panel.ts";
import { Series } from "./series.ts";

/** xₜ/xₜ₋₁ − 1 for each asset's series, as days × assets. */
export function simpleReturns(series: Float64Array[]): Matrix {
  const returns = new Matrix(series[0].length - 1, series.length);
  for (let day = 0; day < returns.rows; day++) {
    for (let asset = 0; asset < series.length; asset++) {
      returns.set(day, asset, series[asset][day + 1] / series[asset][day] - 1);
    }
  }
  return returns;
}

/**
 * What happened after a decision: the daily returns (days × assets) of the trading days after
 * `from`, up to `to`, with NaN where an asset has no price. Only for scoring forecasts; no decision
 * may read it.
 */
export function realisedReturns(
  history: History,
  assets: string[],
  from: string,
  to: string,
): Matrix {
  const after = (date: string): number => indexAtOrBefore(history.days, date) + 1;
  const rows = history.rows.slice(after(from), after(to));
  const returns = new Matrix(rows.length, assets.length);
  assets.forEach((asset, column) => {
    const price = new Series(history.prices, asset);
    for (const [day, row] of rows.entries())
      returns.set(day, column, price.at(row) / price.at(price.lastRow(row - 1)) - 1);
  });
  return convertReturns(history, returns, assets, history.days.slice(after(from) - 1, after(to)));
}

/**
 * Turns local daily `returns` (days × assets) between `days` into the fund's, in place. Each day is
 * hedged afresh, as a month is at its start. Like fees, the hedge's spread is left out.
 */
export function convertReturns(
  market: Market,
  returns: Matrix,
  assets: string[],
  days: string[],
): Matrix {
  if (!market.currencies) return returns;
  const { hedge } = market.currencies;
  const currencies = { ...market.currencies, hedge: hedge && { ...hedge, spread: 0 } };
  const units = assets.map((asset) => quoteOf(market, asset));
  for (const unit of new Set(units)) {
    if (!unit || !isForeign(currencies, unit)) continue;
    const columns = [...units.keys()].filter((column) => units[column] === unit);
    for (let day = 0; day < returns.rows; day++) {
      const moved = conversion(currencies, unit, days[day], days[day + 1]);
      for (const column of columns)
        returns.set(day, column, (1 + returns.get(day, column)) * moved.spot + moved.hedge - 1);
    }
  }
  return returns;
}
