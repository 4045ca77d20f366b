/** Method 1 knew of no halts, delistings, renames, other exchanges' holidays or dates of groups. */
import { Series } from "../../core/market/series.ts";
import { checkCoverage, checkMembership, type Screen } from "../../core/universe/eligibility.ts";
import { STALE_DAYS } from "../../core/universe/halts.ts";
import type { ReadingRules } from "../../ingest/market.ts";

export const reading: ReadingRules = {
  delistings: false,
  renames: false,
  datedGroups: false,
  indexWeights: false,
  currencies: false,
};

export const screen: Screen = (screening) => (asset) => {
  const { history, first, last } = screening;
  const end = history.days[last];
  const price = new Series(history.prices, asset);
  const recent = price.carried(history.rows.slice(Math.max(first, last - STALE_DAYS), last + 1));
  const isStale = recent.every((value) => value === recent[0]);
  return (
    checkMembership(history, asset, end) ??
    (isStale
      ? { asset, kind: "stale-price", date: price.lastDate(end) }
      : checkCoverage(screening, asset, () => 0))
  );
};
