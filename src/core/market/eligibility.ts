import { word } from "../wording.ts";
import { shiftDate } from "./dates.ts";
import type { History } from "./history.ts";
import { Series } from "./series.ts";

/** A price is stale once it has not moved for this many trading days. */
const STALE_DAYS = 10;
const MAX_MISSING_SHARE = 0.05;
const SCORE_LIFE_MONTHS = 24;

export interface Exclusion {
  asset: string;
  /** A stable word for queries. */
  kind:
    | "not-a-member"
    | "short-history"
    | "stale-price"
    | "missing-prices"
    | "no-score"
    | "lapsed-score";
  /** The values that its wording needs. */
  date?: string;
  days?: number;
  windowDays?: number;
}

export function describeExclusion(exclusion: Exclusion & { reason?: string }): string {
  // Method 1 stored the words.
  return exclusion.reason ?? word(exclusion.kind, exclusion);
}

/** Why `asset` cannot take part in a window from trading day `first` to `last`, if it cannot. */
export function findExclusion(
  history: History,
  asset: string,
  first: number,
  last: number,
): Exclusion | undefined {
  const start = history.days[first];
  const end = history.days[last];
  if (history.membership && new Series(history.membership, asset).on(end) !== 1)
    return { asset, kind: "not-a-member", date: end };

  const price = new Series(history.prices, asset);
  const rows = history.rows.slice(first, last + 1);
  const carried = price.carried(rows);
  if (carried.slice(-STALE_DAYS - 1).every((value) => value === carried.at(-1)))
    return { asset, kind: "stale-price", date: price.lastDate(end), days: STALE_DAYS };
  if (price.lastRow(rows[0]) < history.rows[Math.max(first - STALE_DAYS, 0)])
    return { asset, kind: "short-history", date: start };
  const days = countMissing(price, rows, carried);
  if (days > MAX_MISSING_SHARE * rows.length)
    return { asset, kind: "missing-prices", days, windowDays: rows.length };

  const score = new Series(history.scores, asset);
  const current = (date: string): boolean =>
    (score.lastDate(date) ?? "") >= shiftDate(date, -SCORE_LIFE_MONTHS);
  if (!current(start)) return { asset, kind: "no-score", date: start };
  if (!current(end)) return { asset, kind: "lapsed-score", date: score.lastDate(end) };
  return undefined;
}

/**
 * Days with no price, or with a stale one: vendors pad a suspension, and its zero returns would
 * hide risk.
 */
function countMissing(price: Series, rows: number[], carried: Float64Array): number {
  let missing = 0;
  let unchanged = 0;
  for (let day = 0; day < rows.length; day++) {
    unchanged = carried[day] === carried[day - 1] ? unchanged + 1 : 0;
    if (Number.isNaN(price.at(rows[day])) || unchanged >= STALE_DAYS) missing++;
  }
  return missing;
}
