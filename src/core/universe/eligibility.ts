import { shiftDate } from "../market/dates.ts";
import type { History } from "../market/history.ts";
import { Series } from "../market/series.ts";
import { word } from "../wording.ts";
import {
  DELISTING_DEFAULTS,
  type Delisting,
  findDelisting,
  findHalt,
  STALE_DAYS,
  type Stop,
} from "./halts.ts";
import { InferredHolidays } from "./inferred-holidays.ts";

const MAX_MISSING_SHARE = 0.05;
const SCORE_LIFE_MONTHS = 24;

export interface Exclusion {
  asset: string;
  /** A stable word for queries. */
  kind:
    | Stop["kind"]
    | "not-a-member"
    | "short-history"
    | "missing-prices"
    | "no-score"
    | "lapsed-score";
  /** The values that its wording needs. */
  date?: string;
  days?: number;
  windowDays?: number;
  /** The newest ESG score of a halted asset, which may still be held. */
  score?: number;
}

export function describeExclusion(exclusion: Exclusion & { reason?: string }): string {
  // Method 1 stored the words.
  return exclusion.reason ?? word(exclusion.kind, exclusion);
}

export function excludedAs(kind: Exclusion["kind"], exclusions: Exclusion[]): string[] {
  return exclusions.filter((exclusion) => exclusion.kind === kind).map(({ asset }) => asset);
}

/** The decision on `date`, whose window runs from trading day `first` to `last`. */
export interface Screening {
  history: History;
  date: string;
  first: number;
  last: number;
  delisting?: Delisting;
}

/** Gives for each asset why it cannot take part in a decision, if it cannot. */
export type Screen = (screening: Screening) => (asset: string) => Exclusion | undefined;

export const screenAssets: Screen = (screening) => {
  const { history, date, first, last, delisting = DELISTING_DEFAULTS } = screening;
  let found: InferredHolidays | undefined;
  const holidays = (): InferredHolidays => {
    found ??= new InferredHolidays(history, first, last);
    return found;
  };
  return (asset) => {
    // This comes first, since a holding that cannot trade is kept whatever else excludes it.
    const stop =
      findDelisting(history, asset, date, delisting, history.days[last]) ??
      findHalt(history, asset, last, holidays);
    if (stop?.kind === "halted")
      return {
        asset,
        ...stop,
        score: new Series(history.scores, asset).on(history.days[last]) || undefined,
      };
    if (stop) return { asset, ...stop };
    return (
      checkMembership(history, asset, history.days[last]) ??
      checkCoverage(screening, asset, () => holidays().countHolidays(asset))
    );
  };
};

export function checkMembership(
  { membership }: History,
  asset: string,
  date: string,
): Exclusion | undefined {
  const isMember = !membership || new Series(membership, asset).on(date) === 1;
  return isMember ? undefined : { asset, kind: "not-a-member", date };
}

/** Whether the asset's prices and scores cover the window. */
export function checkCoverage(
  { history, first, last }: Screening,
  asset: string,
  countHolidays: () => number,
): Exclusion | undefined {
  const start = history.days[first];
  const end = history.days[last];
  const price = new Series(history.prices, asset);
  const rows = history.rows.slice(first, last + 1);
  if (price.lastRow(rows[0]) < history.rows[Math.max(first - STALE_DAYS, 0)])
    return { asset, kind: "short-history", date: start };
  const missing = countMissing(price, rows);
  if (missing > MAX_MISSING_SHARE * rows.length) {
    const closed = countHolidays();
    const days = missing - closed;
    const windowDays = rows.length - closed;
    if (days > MAX_MISSING_SHARE * windowDays)
      return { asset, kind: "missing-prices", days, windowDays };
  }

  const score = new Series(history.scores, asset);
  const current = (date: string): boolean =>
    (score.lastDate(date) ?? "") >= shiftDate(date, -SCORE_LIFE_MONTHS);
  if (!current(start)) return { asset, kind: "no-score", date: start };
  if (!current(end)) return { asset, kind: "lapsed-score", date: score.lastDate(end) };
  return undefined;
}

/** Days with no price, or with a stale one, whose zero returns would hide risk. */
function countMissing(price: Series, rows: number[]): number {
  const carried = price.carried(rows);
  let missing = 0;
  let unchanged = 0;
  for (let day = 0; day < rows.length; day++) {
    unchanged = carried[day] === carried[day - 1] ? unchanged + 1 : 0;
    if (Number.isNaN(price.at(rows[day])) || unchanged >= STALE_DAYS) missing++;
  }
  return missing;
}
