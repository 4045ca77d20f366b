/** Unadjusted closes, at which shares trade. A source may hold them beside its adjusted prices. */
import type { DataSettings } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { quoteOf, spotRate } from "../../core/market/currencies.ts";
import type { Currencies, Panel } from "../../core/market/panel.ts";
import { quote } from "../../core/phrases.ts";
import { matchNames } from "../assets/match.ts";
import { FIELD_RANKS, isRanked, normaliseLabel, type Ranking } from "../cells/words.ts";
import { currencyCode, findQuotes } from "../currencies/quotes.ts";
import { mergePanels, select, selectAs } from "../grid.ts";
import { type ReadingRules, readSources } from "../market.ts";
import { asSetting } from "../sources/observe.ts";
import { sourcesOf } from "../sources/source.ts";
import { readFields } from "./extra-fields.ts";
import type { PriceSource } from "./prices.ts";

const INDEX = /^(?:ri|pi|level)$|index|totalreturn/;
const UNADJUSTED = /^(?:up|(?:unadj(?:usted)?|raw)(?:close|price)|close(?:unadj(?:usted)?|raw))$/;
const CLOSE_RANKS = ["close", "price", "prc"].map(FIELD_RANKS.prices);

const closeRank: Ranking = (label) => {
  const rank = FIELD_RANKS.prices(label);
  if (UNADJUSTED.test(normaliseLabel(label))) return -1;
  return CLOSE_RANKS.includes(rank) && !INDEX.test(normaliseLabel(label)) ? rank : Infinity;
};

/**
 * `data.tradePrices`, under the names that the adjusted prices give the same assets. `mapping`
 * serves only for those that are not found by name.
 */
export async function readTradePrices(
  data: DataSettings,
  adjusted: PriceSource[],
  rules?: ReadingRules,
  mapping: string[][] = [],
): Promise<PriceSource[]> {
  const assets = adjusted.flatMap(({ prices }) => prices.assets).sort();
  const prices = sourcesOf(data, "tradePrices");
  const { priced } = await asSetting(
    "tradePrices",
    readSources({ prices }, { lowerIsBetter: false }, rules),
  );
  const byName = priced.map((each) => matchNames(assets, each.prices.assets));
  const found = new Map(byName.flatMap((names) => [...names]));
  const taken = new Set(found.values());
  const mapped = matchNames(
    mapping.length > 0 ? assets.filter((asset) => !found.has(asset)) : [],
    priced.flatMap((each) => each.prices.assets).filter((name) => !taken.has(name)),
    mapping,
  );
  return priced.map((each, source) => {
    const aliases = [...mapped].filter(([, name]) => each.prices.assets.includes(name));
    const names = new Map([...byName[source], ...aliases]);
    const currencies = [...names].map(
      ([asset, name]) => [asset, each.currencies.get(name) ?? new Set<string>()] as const,
    );
    return {
      ...each,
      prices: selectAs(each.prices, names),
      currencies: new Map(currencies),
      aliases,
    };
  });
}

/** The units of the prices. Absent while the fund's currency has no name. */
export type PriceUnits = Pick<Currencies, "fund" | "quotes" | "rates"> | undefined;

/** An order at a close in pounds, of a share that is valued in pence, is a hundred times off. */
export function checkTradeUnits(traded: PriceSource[], units: PriceUnits): void {
  for (const [asset, unit] of units ? findQuotes(traded) : []) {
    const own = quoteOf({ currencies: units }, asset) ?? units?.fund;
    if (currencyCode(unit) && unit !== own)
      throw new InputError(
        `data.tradePrices has ${asset} in ${unit}, and data.prices in ${own}. Give both in one unit.`,
      );
  }
}

/** What one `unit` was worth on `date` in the unit of an asset's prices; NaN if there is no rate. */
export type UnitRate = (asset: string, unit: string, date: string) => number;

/** For dividends that are declared in another currency than their share's. */
export function unitRates(units: PriceUnits): UnitRate {
  return (asset, unit, date) => {
    const own = quoteOf({ currencies: units }, asset) ?? units?.fund;
    if (!units || !own || own === unit) return 1;
    return spotRate(units, unit, date) / spotRate(units, own, date);
  };
}

/** The source's unadjusted closes or, failing those, its prices, unless they are an index. */
export async function realCloses(setting: string, priced: PriceSource): Promise<Panel> {
  const { prices, facts, options } = priced;
  const { field = "", sheet = "", values } = facts;
  const chosen = setting === "data.tradePrices" && options.field !== undefined;
  const [closes] =
    chosen || isRanked(closeRank, field) ? [] : await readFields(priced, [closeRank]);
  const lacking = prices.assets.filter((asset) => !closes?.assets.includes(asset));
  const label = field || sheet;
  if (lacking.length > 0 && (values !== "prices" || INDEX.test(normaliseLabel(label)))) {
    const held = values === "prices" ? `an index, ${quote(label)}` : "returns";
    throw new InputError(
      `${setting} holds ${held}, which cannot price an order in ${lacking[0]}. Give the closes as data.tradePrices.`,
    );
  }
  if (!closes) return prices;
  return lacking.length > 0 ? mergePanels([closes, select(prices, lacking)]) : closes;
}
