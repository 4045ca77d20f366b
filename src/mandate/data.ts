/** A mandate's data, read afresh for each decision, and the checks that they must pass. */

import type { Settings } from "../config/settings.ts";
import { checkNames } from "../core/constraints/constraints.ts";
import { InputError, type Warning } from "../core/errors.ts";
import { indexAtOrBefore } from "../core/market/dates.ts";
import { tradingHistory } from "../core/market/history.ts";
import type { Market, Panel } from "../core/market/panel.ts";
import { Series } from "../core/market/series.ts";
import type { Window } from "../core/market/window.ts";
import { select } from "../ingest/grid.ts";
import { readMarket, readSources } from "../ingest/market.ts";
import { matchNames } from "../ingest/match.ts";
import type { Reading } from "../method/plan.ts";
import type { Mandate } from "./state.ts";

/** The share of the day before's assets that a day needs to count as delivered. */
const LEAST_COVERAGE = 0.8;
/**
 * A close may part from the adjusted price by this factor in a month, as dividends make it. More is
 * a split.
 */
const SPLIT_FACTOR = 1.15;
const SUSPECT_KINDS = ["likely-split", "pence-pounds", "jump"];

interface FreshData extends Reading {
  /** Unadjusted closes. */
  closes: Panel;
}

/** Reads the sources, and forgets whatever is dated after `date`. */
export async function readAsOf(
  { data, esg, constraints }: Settings,
  date = "9999-12-31",
): Promise<FreshData> {
  const { market: whole, groups, sources, warnings } = await readMarket(data, esg);
  checkNames(constraints, groups ?? [], whole.prices.assets);
  const tradePrices = data.tradePrices && (await readCloses(data, whole.prices.assets));
  if (!tradePrices && sources.find(({ role }) => role === "prices")?.read.values !== "prices") {
    throw new InputError(
      "data.prices holds returns, which cannot price an order. Give the closes as data.tradePrices.",
    );
  }
  const market = Object.fromEntries(
    Object.entries(whole).map(([name, panel]) => [name, cut(panel, date)]),
  ) as unknown as Market;
  const known = warnings.filter((warning) => (warning.date ?? date) <= date);
  return {
    market,
    groups,
    sources,
    warnings: known,
    closes: tradePrices ? cut(tradePrices, date) : market.prices,
  };
}

/** The trade prices, under the names that the adjusted prices give the same assets. */
async function readCloses(
  { tradePrices, workbook }: Settings["data"],
  assets: string[],
): Promise<Panel> {
  const inWorkbook = typeof workbook === "string" ? { path: workbook } : workbook;
  const prices =
    typeof tradePrices === "string" || tradePrices?.query
      ? tradePrices
      : { ...inWorkbook, ...tradePrices };
  const { market } = await readSources({ prices }, { lowerIsBetter: false }).catch((error) => {
    throw error instanceof InputError
      ? new InputError(error.message.replaceAll("data.prices", "data.tradePrices"))
      : error;
  });
  const closes = market.prices as Panel;
  const names = matchNames(assets, closes.assets);
  return select(
    closes,
    new Map([...names].map(([asset, name]) => [asset, closes.assets.indexOf(name)])),
  );
}

function cut({ dates, assets, values }: Panel, date: string): Panel {
  const rows = indexAtOrBefore(dates, date) + 1;
  return { dates: dates.slice(0, rows), assets, values: values.subarray(0, rows * assets.length) };
}

/** Why the prices do not yet cover the business day `needed`, if they do not. */
export function describeLateness(
  { market, closes }: FreshData,
  needed: string,
): string | undefined {
  for (const prices of new Set([market.prices, closes])) {
    const source = prices === market.prices ? "data.prices" : "data.tradePrices";
    const { days, rows } = tradingHistory({ ...market, prices }, 0);
    const day = indexAtOrBefore(days, needed);
    if (days[day] !== needed)
      return `${source} must have the closes of ${needed}, and has no new ones ${days[day] ? `after ${days[day]}` : "by then"}.`;
    const [now, before] = [day, day - 1].map(
      (i) =>
        prices.assets.filter((asset) => new Series(prices, asset).at(rows[i] ?? -1) > 0).length,
    );
    if (now < LEAST_COVERAGE * before)
      return `${source} has closes for only ${now} assets on ${needed}, after ${before} the day before.`;
  }
  return undefined;
}

/** Each asset's newest close, where it has one. */
export function newestCloses(closes: Panel): Map<string, number> {
  const newest = closes.assets.map((asset): [string, number] => [
    asset,
    new Series(closes, asset).on(closes.dates.at(-1) ?? ""),
  ]);
  return new Map(newest.filter(([, close]) => close > 0));
}

/** A warning for each of `assets` that is valued at a close from before `needed`. */
export function oldCloses({ closes }: FreshData, assets: string[], needed: string): Warning[] {
  return [...new Set(assets)].flatMap((asset) => {
    const date = new Series(closes, asset).lastDate(closes.dates.at(-1) as string) ?? "";
    return date < needed
      ? [
          {
            kind: "old-close",
            asset,
            date,
            message: `${asset} is priced at its close of ${date}, the newest there is.`,
          },
        ]
      : [];
  });
}

/** The day of the index's newest level, if there is an index. */
export function indexedOn({ index }: Market): string | undefined {
  return index && new Series(index, index.assets[0]).lastDate(index.dates.at(-1) ?? "");
}

/** The index is only a yardstick, so orders do not wait for it. */
export function oldIndex({ market }: FreshData, needed: string): Warning[] {
  const date = indexedOn(market);
  if (!market.index || (date ?? "") >= needed) return [];
  const message = `data.index is late: it has no level ${date ? `after ${date}` : "yet"}. No order depends on it.`;
  return [{ kind: "old-index", date, message }];
}

/**
 * The faults in the data that could change this decision and that no one has accepted, by a key
 * that lasts from read to read.
 */
export function findSuspects(
  data: FreshData,
  window: Window,
  mandate: Mandate,
): Map<string, string> {
  const matters = (asset = ""): boolean =>
    window.assets.includes(asset) || mandate.book.shares.has(asset);
  const flagged = data.warnings
    .filter(
      ({ kind, asset, date = "" }) =>
        SUSPECT_KINDS.includes(kind) && matters(asset) && date > window.start,
    )
    .map(({ kind, asset, date, message }): [string, string] => [
      `${kind} ${asset} ${date}`,
      message,
    ]);
  return new Map(
    [...flagged, ...unbookedSplits(data, mandate)].filter(([key]) => !mandate.accepted.has(key)),
  );
}

/**
 * Adjusted prices hide a split, while the book goes on counting the old shares. The close then
 * parts from them.
 */
function unbookedSplits(
  { market, closes }: FreshData,
  { lastSet: last, book }: Mandate,
): [string, string][] {
  const today = closes.dates.at(-1) as string;
  return (last?.prices ?? []).flatMap(([asset, then]): [string, string][] => {
    if (!last || !book.shares.has(asset)) return [];
    const adjusted = new Series(market.prices, asset);
    const expected =
      (then / (last.splits.get(asset) ?? 1)) * (adjusted.on(today) / adjusted.on(last.pricedOn));
    const ratio = expected / new Series(closes, asset).on(today);
    if (!(Math.max(ratio, 1 / ratio) > SPLIT_FACTOR)) return [];
    const message =
      `Since ${last.pricedOn} the close of ${asset} has parted from its adjusted price as after a split of ${ratio.toFixed(2)} new shares ` +
      "for each old one that the book does not have. If so, book it with `mandate adjust`.";
    return [[`unbooked-split ${asset} ${last.pricedOn}`, message]];
  });
}
