/** Collects what is needed to value the prices in the fund's currency. */
import { InputError, type Warning } from "../../core/errors.ts";
import { isForeign, majorUnit } from "../../core/market/currencies.ts";
import { daysBetween, indexAtOrBefore } from "../../core/market/dates.ts";
import type { Group } from "../../core/market/groups.ts";
import type { Currencies, Hedge, Panel } from "../../core/market/panel.ts";
import { formatCount, formatList } from "../../core/phrases.ts";
import { namesCurrencies } from "../cells/values.ts";
import { panelColumn, positiveRows, select } from "../grid.ts";
import type { PriceSource } from "../prices/prices.ts";
import type { Opener } from "../sources/source.ts";
import { readFx } from "./fx.ts";
import { readInterest } from "./interest.ts";
import { currencyCode, findQuotes, readQuotes, warnOfPence } from "./quotes.ts";

const FORWARD_SPREAD_BASIS_POINTS = 2;
/** A gap between rates longer than this, in days, or a step by more than this ratio, is suspect. */
const MAX_GAP = 10;
const MAX_STEP = 1.25;

/** The settings that bear on currencies. */
export interface Fund {
  currency?: string;
  hedge?: number;
  fees?: { forwardSpreadBasisPoints?: number };
}

interface Sources {
  fund: Fund;
  priced: PriceSource[];
  index?: PriceSource;
  mapping: string[][];
  openRole: Opener;
}

interface Converted {
  currencies?: Currencies;
  fx?: Panel;
}

export async function readCurrencies(sources: Sources, warnings: Warning[]): Promise<Converted> {
  const { fund, priced, index, mapping, openRole } = sources;
  const assets = priced.flatMap(({ prices }) => prices.assets).sort();
  const tables = assets.length > 0 ? await openRole("currencies") : [];
  const rateSources = await openRole("fx");
  const quotes = findQuotes(priced, await readQuotes(tables, assets, mapping));
  warnings.push(...warnOfPence(priced, quotes));
  const units = [...new Set(quotes.values())].sort();
  const [indexUnit] = index ? findQuotes([index]).values() : [];
  const { currency } = fund;
  if (!currency) {
    refuseWithoutCurrency(quotes, indexUnit, rateSources.length > 0);
    return {};
  }
  const home = majorUnit(currency).currency;
  const fx = rateSources.length > 0 ? await readFx(rateSources, home, warnings) : undefined;
  // With no rates to hand, a sign such as $ can only mean the fund's own currency.
  const isOwn = (unit = currency): boolean =>
    unit === currency || (!fx && units.length <= 1 && !currencyCode(unit));
  if (fx || tables.length > 0 || !units.every(isOwn)) refuseUnknown(assets, quotes);
  if (units.every(isOwn) && isOwn(indexUnit)) return { fx };

  const quoted = assets.map((asset) => [asset, quotes.get(asset) ?? currency]);
  const indexQuote = index && findIndexUnit(indexUnit, units, currency);
  const needed = [...units, indexQuote ?? currency].filter((unit) =>
    isForeign({ fund: currency }, unit),
  );
  const foreign = [...new Set(needed.map((unit) => majorUnit(unit).currency))];
  const since = priced.map(({ prices }) => prices.dates[0]).sort()[0] ?? "";
  const rates = columnsFrom(fx, foreign, since, (lacking) =>
    fx
      ? `data.fx has no rate that links ${lacking} to ${home}. Add the pair, or one for each against a third currency on the same days.`
      : `Some prices are in ${lacking}, and the fund's currency is ${currency}. Give exchange rates as data.fx, such as the ECB's eurofxref-hist.csv.`,
  );
  warnings.push(...checkRates(rates));

  let hedge: Hedge | undefined;
  if (fund.hedge && foreign.length > 0) {
    const interest = columnsFrom(
      await readInterest(await openRole("interestRates"), warnings),
      [home, ...foreign],
      since,
      (lacking) =>
        `hedge is ${fund.hedge}, and forward rates need the interest rate of ${lacking}. Give data.interestRates, with a column for each.`,
    );
    const spread = (fund.fees?.forwardSpreadBasisPoints ?? FORWARD_SPREAD_BASIS_POINTS) / 10_000;
    hedge = { share: fund.hedge, spread, interest };
  }
  const currencies = {
    fund: currency,
    quotes: Object.fromEntries(quoted),
    index: indexQuote,
    rates,
    hedge,
  };
  return { currencies, fx };
}

function refuseWithoutCurrency(
  quotes: Map<string, string>,
  index: string | undefined,
  hasRates: boolean,
): void {
  const examples = new Map([...quotes].map(([asset, unit]) => [unit, asset]));
  const [first] = examples.keys();
  if (
    index &&
    currencyCode(index) &&
    first &&
    currencyCode(first) &&
    isForeign({ fund: first }, index)
  )
    examples.set(index, "the index");
  const shown = formatList([...examples].map(([unit, asset]) => `${asset} in ${unit}`));
  if (examples.size > 1)
    throw new InputError(
      `The prices are in several currencies: ${shown}. Set \`currency\` to the fund's, such as EUR, and give exchange rates as data.fx.`,
    );
  if (hasRates)
    throw new InputError(
      "data.fx is given, but not the fund's currency. Set `currency`, such as EUR.",
    );
}

function refuseUnknown(assets: string[], quotes: Map<string, string>): void {
  const unknown = assets.filter((asset) => !currencyCode(quotes.get(asset) ?? ""));
  const shown = unknown.map((asset) =>
    quotes.has(asset) ? `${asset} (${quotes.get(asset)})` : asset,
  );
  if (unknown.length > 0)
    throw new InputError(
      `The currency of ${formatCount(unknown.length, "asset")} is not known: ${formatList(shown)}. List ${unknown.length > 1 ? "them" : "it"} in data.currencies, or give the source a currency, as in data.prices: { path: …, currency: USD }.`,
    );
}

/** An index that shows no currency has that of the assets, if they share one. */
function findIndexUnit(shown: string | undefined, units: string[], fund: string): string {
  const [sole = fund, other] = new Set(units.map((unit) => majorUnit(unit).currency));
  const unit = shown ? currencyCode(shown) : other ? undefined : sole;
  if (unit) return unit;
  throw new InputError(
    "The currency of the index is not known. Set data.index.currency, such as EUR.",
  );
}

/** These columns of a panel, from the entries in force on `since` onwards. */
function columnsFrom(
  panel: Panel = { dates: [], assets: [], values: new Float64Array() },
  names: string[],
  since: string,
  describe: (lacking: string) => string,
): Panel {
  const lacking = names.filter((name) => !panel.assets.includes(name));
  if (lacking.length > 0) throw new InputError(describe(formatList(lacking)));
  const { dates, assets, values } = select(panel, names);
  const firsts = assets.map((_, column) => {
    const series = panelColumn({ dates, assets, values }, column);
    return series.subarray(0, indexAtOrBefore(dates, since) + 1).findLastIndex(Number.isFinite);
  });
  const first = Math.min(
    dates.length,
    ...firsts.map((row) => (row < 0 ? indexAtOrBefore(dates, since) + 1 : row)),
  );
  return { dates: dates.slice(first), assets, values: values.slice(first * assets.length) };
}

function checkRates(rates: Panel): Warning[] {
  return rates.assets.flatMap((currency, column) => {
    const values = panelColumn(rates, column);
    const rows = [...positiveRows(values)];
    const steps = rows.slice(1).map((row, at) => ({
      from: rates.dates[rows[at]],
      date: rates.dates[row],
      ratio: values[row] / values[rows[at]],
    }));
    const gaps = steps.filter(({ from, date }) => daysBetween(from, date) > MAX_GAP);
    const jumps = steps.filter(({ ratio }) => Math.max(ratio, 1 / ratio) > MAX_STEP);
    return [
      ...gaps.slice(0, 1).map(({ from, date }) => ({
        kind: "fx-gap",
        date,
        message: `data.fx has no rate for ${currency} between ${from} and ${date}${gaps.length > 1 ? `, the first of ${gaps.length} such gaps` : ""}, so the last rate is carried forward, which understates its risk. Give daily rates.`,
      })),
      ...jumps.slice(-3).map(({ date, ratio }) => ({
        kind: "fx-jump",
        date,
        message: `In data.fx the value of ${currency} changes by a factor of ${ratio.toPrecision(3)} on ${date}. Check that day's rate, and that it is not inverted.`,
      })),
    ];
  });
}

/** Where some currency is foreign, each is a group. These replace any that `data.groups` has. */
export function withCurrencyGroups(
  groups: Group[] | undefined,
  currencies: Currencies | undefined,
): Group[] | undefined {
  if (!currencies?.rates.assets.length) return groups;
  const quotes = Object.entries(currencies.quotes).map(([asset, unit]) => [
    asset,
    majorUnit(unit).currency,
  ]);
  const own = [...new Set(quotes.map(([, name]) => name))].sort().map((name) => ({
    field: "currency",
    name,
    assets: quotes.flatMap(([asset, each]) => (each === name ? asset : [])).sort(),
  }));
  return [...own, ...(groups ?? []).filter(({ field }) => !namesCurrencies(field))];
}
