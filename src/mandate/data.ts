/** A mandate's data, which are read afresh whenever they are needed. */

import { isTree } from "../config/input/tree.ts";
import type { Settings } from "../config/settings.ts";
import { InputError, type Warning } from "../core/errors.ts";
import type { Balances } from "../core/ledger/balances.ts";
import type { Draft } from "../core/ledger/entries.ts";
import { indexAtOrBefore } from "../core/market/dates.ts";
import { tradingHistory } from "../core/market/history.ts";
import type { Market, Panel } from "../core/market/panel.ts";
import { Series } from "../core/market/series.ts";
import { SYNTHETIC } from "../core/market/synthetic.ts";
import { metricPanels } from "../core/metrics/panels.ts";
import { checkNames } from "../core/preflight/constraints.ts";
import { readMarket } from "../ingest/market.ts";
import type { Method } from "../method/method.ts";
import type { Reading } from "../method/plan.ts";

/** The share of the day before's assets that a day needs to count as delivered. */
const MIN_COVERAGE = 0.8;
/** Vendors repeat the last close of an asset that has stopped trading. */
const UNCHANGED_DAYS = 10;

/** The folder in which the demo's mandate has its files, which are otherwise like any others. */
export const SYNTHETIC_FOLDER = "synthetic-market";

export interface MandateData extends Reading {
  /** Unadjusted closes. */
  closes: Panel;
  actions: Draft[];
}

type DataSource = { settings: Settings; method: Method };

export function isSynthetic({ data }: Settings): boolean {
  return typeof data.prices === "string" && data.prices.includes(SYNTHETIC_FOLDER);
}

/** Reads every source, and throws if one cannot be used. */
export async function checkData({ settings, method }: DataSource): Promise<MandateData> {
  const { data, esg, constraints } = settings;
  const { priced, ...reading } = await readMarket(data, esg, method.reading, settings);
  checkNames(constraints, reading.groups ?? [], reading.market.prices.assets);
  metricPanels(reading.market, settings);
  if (isSynthetic(settings)) reading.warnings.push(SYNTHETIC);
  const { currency: fund } = settings;
  const quotes = reading.market.currencies?.quotes ?? {};
  const rates = reading.fx ?? { dates: [], assets: [], values: new Float64Array() };
  const units = fund ? { fund, quotes, rates } : undefined;
  return { ...reading, ...(await method.mandate.readCloses(data, priced, units)) };
}

/** The same, but the index is only a benchmark, so the mandate goes on without it. */
export async function readData({ settings, method }: DataSource): Promise<MandateData> {
  try {
    return await checkData({ settings, method });
  } catch (error) {
    const { index, ...rest } = settings.data;
    if (!index || !(error instanceof InputError)) throw error;
    const data = await checkData({ settings: { ...settings, data: rest }, method });
    const message = `data.index is left out, and no order depends on it: ${error.message}`;
    return { ...data, warnings: [...data.warnings, { kind: "old-index", message }] };
  }
}

/** Forgets whatever is dated after `date`. */
export function asOf(data: MandateData, date: string): MandateData {
  const cut = ({ dates, assets, values }: Panel): Panel => {
    const rows = indexAtOrBefore(dates, date) + 1;
    return {
      dates: dates.slice(0, rows),
      assets,
      values: values.subarray(0, rows * assets.length),
    };
  };
  const cutAll = <T>(part: T): T => {
    if (!isTree(part)) return part;
    if (part.values instanceof Float64Array) return cut(part as T & Panel) as T;
    return Object.fromEntries(Object.entries(part).map(([key, each]) => [key, cutAll(each)])) as T;
  };
  return {
    ...data,
    market: cutAll(data.market),
    warnings: data.warnings.filter((warning) => (warning.date ?? date) <= date),
    fx: data.fx && cut(data.fx),
    closes: cut(data.closes),
    actions: data.actions.filter((action) => action.date <= date),
  };
}

function countPriced({ assets, values }: Panel, row = -1): number {
  const closes = values.subarray(row * assets.length, (row + 1) * assets.length);
  return row < 0 ? 0 : closes.filter((close) => close > 0).length;
}

/** Why the prices do not yet cover the business day `needed`, if they do not. */
export function describeLateness(
  { market, closes }: MandateData,
  needed: string,
): string | undefined {
  for (const prices of [market.prices, closes]) {
    const source = prices === market.prices ? "data.prices" : "the source of the real closes";
    const { days, rows } = tradingHistory({ ...market, prices }, 0);
    const day = indexAtOrBefore(days, needed);
    if (days[day] !== needed)
      return `${source} must have the closes of ${needed}, and has no new ones ${days[day] ? `after ${days[day]}` : "by then"}.`;
    const [now, before] = [day, day - 1].map((at) => countPriced(prices, rows[at]));
    if (now < MIN_COVERAGE * before)
      return `${source} has closes for only ${now} assets on ${needed}, after ${before} the day before.`;
  }
  return undefined;
}

/** Each asset's newest close, where it has one. */
export function newestCloses(closes: Panel): Map<string, number> {
  const last = closes.dates.at(-1) ?? "";
  const newest = closes.assets.map((asset) => [asset, new Series(closes, asset).on(last)] as const);
  return new Map(newest.filter(([, close]) => close > 0));
}

/** An asset's close on `date` in the data, or else the book's last price for it, or 0. */
export function priceOn(
  asset: string,
  date: string,
  { prices }: Balances,
  data?: MandateData,
): number {
  return (data && new Series(data.closes, asset).on(date)) || (prices.get(asset)?.price ?? 0);
}

/** Those of `assets` that have no close on the newest day that is delivered, or only an old one. */
export function stoppedTrading(closes: Panel, assets: string[]): string[] {
  const last = closes.dates.length - 1;
  const isWhole = countPriced(closes, last) >= MIN_COVERAGE * countPriced(closes, last - 1);
  const recent = [...closes.dates.keys()].slice(-UNCHANGED_DAYS - 1);
  return [...new Set(assets)].sort().filter((asset) => {
    const close = new Series(closes, asset);
    const carried = close.carried(recent);
    const isOld = close.lastRow(last) < (isWhole ? last : last - 1);
    return (
      isOld || !(carried[recent.length - 1] > 0) || carried.every((value) => value === carried[0])
    );
  });
}

/** The day of the index's newest level, if there is an index. */
export function indexedOn({ index }: Market): string | undefined {
  return index && new Series(index, index.assets[0]).lastDate(index.dates.at(-1) ?? "");
}

export function oldIndex({ market }: MandateData, needed: string): Warning[] {
  const date = indexedOn(market);
  if (!market.index || (date ?? "") >= needed) return [];
  const message = `data.index is late: it has no level ${date ? `after ${date}` : "yet"}. No order depends on it.`;
  return [{ kind: "old-index", date, message }];
}
