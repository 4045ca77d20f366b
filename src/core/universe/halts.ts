/** Assets that have stopped trading, for now or for good. Nothing here looks past its own day. */
import { shiftDate } from "../market/dates.ts";
import type { History } from "../market/history.ts";
import type { Market } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import type { InferredHolidays } from "./inferred-holidays.ts";

/** A price is stale once it has not moved for this many trading days: vendors pad a halt. */
export const STALE_DAYS = 10;

/** How to treat prices that stop, where the source does not say why. */
export interface Delisting {
  /** A halt counts as a delisting once it has lasted this long. */
  afterMonths: number;
  /** What a holding then earns on its last price. */
  return: number;
}

export const DELISTING_DEFAULTS: Delisting = { afterMonths: 3, return: 0 };

export interface Stop {
  /** `stale-price` is a halt that has lasted so long that it counts as a delisting. */
  kind: "halted" | "stale-price" | "delisted";
  /** The day of the last trade. */
  date: string;
}

/** The asset's delisting, if it counts as delisted by `date`. The data are read up to `seen`. */
export function findDelisting(
  { prices, delistings }: Market,
  asset: string,
  date: string,
  { afterMonths }: Delisting,
  seen = date,
): Stop | undefined {
  const price = new Series(prices, asset);
  const moved = price.lastMove(seen);
  const reported = delistings && new Series(delistings, asset).lastDate(seen);
  if (!moved) return undefined;
  if (reported || price.on(seen) === 0) return { kind: "delisted", date: reported ?? moved };
  return moved <= shiftDate(date, -afterMonths) ? { kind: "stale-price", date: moved } : undefined;
}

/** The asset's halt, if it did not trade on the trading day `day` though its exchange was open. */
export function findHalt(
  { prices, days, rows }: History,
  asset: string,
  day: number,
  holidays: () => InferredHolidays,
): Stop | undefined {
  const price = new Series(prices, asset);
  const moved = price.lastMove(days[day]);
  if (!moved) return undefined;
  if (moved <= days[day - STALE_DAYS]) return { kind: "halted", date: moved };
  if (!Number.isNaN(price.at(rows[day])) || holidays().isClosed(asset)) return undefined;
  return { kind: "halted", date: price.lastDate(days[day]) as string };
}
