/** The prices at which shares really trade, which a source may hold beside its adjusted ones. */
import type { DataSettings, SourceOptions } from "../config/data.ts";
import { InputError } from "../core/errors.ts";
import { quoteOf, spotRate } from "../core/market/currencies.ts";
import type { Currencies, Panel } from "../core/market/panel.ts";
import { quote } from "../core/phrases.ts";
import { FIELD_RANKS, highestRanked, normaliseLabel, type Ranking } from "./cells/words.ts";
import { currencyCode, findQuotes } from "./currencies/quotes.ts";
import type { Table } from "./formats/table.ts";
import { mergePanels, select } from "./grid.ts";
import { splitLabel } from "./layout/glued.ts";
import { type ReadingRules, readSources } from "./market.ts";
import { matchNames } from "./match.ts";
import type { Priced } from "./prices.ts";
import { asSetting, observe, open, type Source, sheetsFor, sourcesOf } from "./source.ts";

const INDEX = /^(?:ri|pi|level)$|index|totalreturn/;
const UNADJUSTED = /^(?:up|(?:unadj(?:usted)?|raw)(?:close|price)|close(?:unadj(?:usted)?|raw))$/;
const CLOSE_RANKS = ["close", "price", "prc"].map(FIELD_RANKS.prices);

const closeRank: Ranking = (label) => {
  const rank = FIELD_RANKS.prices(label);
  if (UNADJUSTED.test(normaliseLabel(label))) return -1;
  return CLOSE_RANKS.includes(rank) && !INDEX.test(normaliseLabel(label)) ? rank : Infinity;
};

/** `data.tradePrices`, under the names that the adjusted prices give the same assets. */
export async function readTradePrices(
  data: DataSettings,
  adjusted: Priced[],
  rules?: ReadingRules,
): Promise<Priced[]> {
  const assets = adjusted.flatMap(({ prices }) => prices.assets).sort();
  const prices = sourcesOf(data, "tradePrices");
  const { priced } = await asSetting(
    "tradePrices",
    readSources({ prices }, { lowerIsBetter: false }, rules),
  );
  return priced.map((each) => {
    const names = [...matchNames(assets, each.prices.assets)];
    const currencies = names.map(
      ([asset, name]) => [asset, each.currencies.get(name) ?? new Set<string>()] as const,
    );
    return { ...each, prices: renamed(each.prices, assets), currencies: new Map(currencies) };
  });
}

/** The units of the prices. Absent while the fund's currency has no name. */
export type PriceUnits = Pick<Currencies, "fund" | "quotes" | "rates"> | undefined;

/** An order at a close in pounds, of a share that is valued in pence, is a hundred times off. */
export function checkTradeUnits(traded: Priced[], units: PriceUnits): void {
  for (const [asset, unit] of units ? findQuotes(traded) : []) {
    const own = quoteOf({ currencies: units }, asset) ?? units?.fund;
    if (currencyCode(unit) && unit !== own)
      throw new InputError(
        `data.tradePrices has ${asset} in ${unit}, and data.prices in ${own}. Give both in one unit.`,
      );
  }
}

/** What one `unit` was worth on `date` in the unit of an asset's prices; NaN if nothing tells. */
export type Restating = (asset: string, unit: string, date: string) => number;

/** For dividends that are declared in another currency than their share's. */
export function restating(units: PriceUnits): Restating {
  return (asset, unit, date) => {
    const own = quoteOf({ currencies: units }, asset) ?? units?.fund;
    if (!units || !own || own === unit) return 1;
    return spotRate(units, unit, date) / spotRate(units, own, date);
  };
}

function renamed(panel: Panel, assets: string[]): Panel {
  const names = [...matchNames(assets, panel.assets)];
  return select(panel, new Map(names.map(([asset, name]) => [asset, panel.assets.indexOf(name)])));
}

/** The source's real closes where it has them, and else its prices, unless those are an index. */
export async function realCloses(setting: string, priced: Priced): Promise<Panel> {
  const { prices, facts, options } = priced;
  const { field = "", sheet = "", values } = facts;
  const chosen = setting === "data.tradePrices" && options.field !== undefined;
  const [closes] =
    chosen || closeRank(field) < Infinity ? [] : await readFields(priced, [closeRank]);
  const lacking = prices.assets.filter((asset) => !closes?.assets.includes(asset));
  const label = field || sheet;
  if (lacking.length > 0 && (values !== "prices" || INDEX.test(normaliseLabel(label)))) {
    const held = values === "prices" ? `an index, ${quote(label)}` : "returns";
    throw new InputError(
      `${setting} holds ${held}, which cannot price an order in ${lacking[0]}. Give the closes as data.tradePrices.`,
    );
  }
  if (!closes) return prices;
  const rest = select(
    prices,
    new Map(lacking.map((asset) => [asset, prices.assets.indexOf(asset)])),
  );
  return lacking.length > 0 ? mergePanels([closes, rest]) : closes;
}

/** For each ranking, the source's best field by it, from whichever of its files have one. */
export async function readFields(
  { prices, facts, options }: Priced,
  rankings: Ranking[],
): Promise<(Panel | undefined)[]> {
  if (!facts.field) return [];
  const source = await open(options);
  const labels: string[][] = [];
  for (const tables of source.files) labels.push(await topLabels(tables, options));
  const panels: (Panel | undefined)[] = [];
  for (const rank of rankings) {
    const isField = (label: string): boolean => rank(label) < Infinity;
    const fields = labels.map((own) => {
      const parts = own.map((label) => (isField(label) ? label : splitLabel(label, isField)?.[1]));
      return highestRanked(
        parts.filter((part) => part !== undefined),
        rank,
      ).at(0);
    });
    const found: Panel[] = [];
    for (const field of new Set(fields.filter(Boolean))) {
      const files = source.files.filter((_, file) => fields[file] === field);
      found.push(...(await readField({ ...source, files, options: { ...options, field } })));
    }
    panels.push(found.length > 0 ? renamed(mergePanels(found), prices.assets) : undefined);
  }
  return panels;
}

/** The words at the top of a file's tables of prices. */
async function topLabels(tables: Table[], options: SourceOptions): Promise<string[]> {
  const named = sheetsFor("prices", tables, options);
  const labels = new Set<string>();
  for (const table of named.length > 0 ? named : tables)
    for await (const rows of table.rows()) {
      for (const cell of rows.flatMap(({ cells }) => cells))
        if (typeof cell === "string" && /^\D/.test(cell)) labels.add(cell);
      break;
    }
  return [...labels];
}

/** Nothing if the label turns out to head no field, or an empty one. */
async function readField(source: Source): Promise<Panel[]> {
  try {
    return [(await observe("prices", source)).grid.toPanel()];
  } catch (error) {
    if (error instanceof InputError && /has no field|holds no values/.test(error.message))
      return [];
    throw error;
  }
}
