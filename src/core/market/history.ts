import { Matrix } from "ml-matrix";
import { conversion, isForeign, quoteOf } from "./currencies.ts";
import { indexAtOrBefore, shiftDate } from "./dates.ts";
import type { Market, Panel } from "./panel.ts";
import { Series } from "./series.ts";

/** A market as decisions see it: on trading days, with each score dated when it became known. */
export interface History extends Market {
  /** The dates on which some price moved. The others are padded holidays. */
  days: string[];
  /** Each of those days' row in `prices`. */
  rows: number[];
}

export function tradingHistory(market: Market, scoreLagMonths: number): History {
  const rows = tradingRows(market.prices);
  const { dates } = market.scores;
  const known = scoreLagMonths === 0 ? dates : dates.map((date) => shiftDate(date, scoreLagMonths));
  const days = rows.map((row) => market.prices.dates[row]);
  return { ...market, scores: { ...market.scores, dates: known }, days, rows };
}

function tradingRows(prices: Panel): number[] {
  const series = prices.assets.map((asset) => new Series(prices, asset));
  const moves = (price: Series, row: number): boolean =>
    !Number.isNaN(price.at(row)) && price.at(row) !== price.at(price.lastRow(row - 1));
  return [...prices.dates.keys()].filter((row) => series.some((price) => moves(price, row)));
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
  return inFundCurrency(history, returns, assets, history.days.slice(after(from) - 1, after(to)));
}

/**
 * Turns local daily `returns` (days × assets) between `days` into the fund's, in place. Each day is
 * hedged afresh, as a month is at its start. Like fees, the hedge's spread is left out.
 */
export function inFundCurrency(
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
