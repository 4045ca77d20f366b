import { shiftDate } from "./dates.ts";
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
