import { Matrix } from "ml-matrix";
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
  return returns;
}
