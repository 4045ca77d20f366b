/** What holdings earn for the fund: in its currency, and hedged as it hedges. */
import { type Conversion, conversion, majorUnit, quoteOf } from "../market/currencies.ts";
import type { Market, Panel } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { sum } from "../numeric/statistics.ts";
import { DELISTING_DEFAULTS, findDelisting } from "../universe/halts.ts";

export interface Growth extends Conversion {
  /** The unit of its prices, where the market has several. */
  unit?: string;
  /** 1 + the return in its own currency. */
  local: number;
  /** 1 + the fund's return: local·spot + hedge. */
  total: number;
}

/** What the holdings in one currency added to a month's gross return. */
export interface CurrencyReturn {
  currency: string;
  /** Their weight at the month's start, and the part of it that was sold forward. */
  weight: number;
  hedged: number;
  /** From prices, from the exchange rate on their closing value, and from the forward sale. */
  stock: number;
  exchange: number;
  hedge: number;
}

/**
 * An asset whose prices stop keeps its last one, until it counts as delisted and earns the return
 * that `delisting` assumes.
 */
export function assetGrowth(
  market: Market,
  asset: string,
  from: string,
  to: string,
  delisting = DELISTING_DEFAULTS,
): Growth {
  const lapsed = findDelisting(market, asset, to, delisting)?.kind === "stale-price";
  const local =
    priceGrowth(new Series(market.prices, asset), from, to) * (lapsed ? 1 + delisting.return : 1);
  return converted(market, local, quoteOf(market, asset), from, to);
}

export function indexGrowth(market: Market, from: string, to: string): Growth {
  const index = market.index as Panel;
  const local = priceGrowth(new Series(index, index.assets[0]), from, to);
  return converted(market, local, market.currencies?.index, from, to);
}

function converted(
  { currencies }: Market,
  local: number,
  unit: string | undefined,
  from: string,
  to: string,
): Growth {
  const { spot, hedge } = conversion(currencies, unit, from, to);
  return { unit, local, spot, hedge, total: local * spot + hedge };
}

/**
 * A mandate reads its data afresh, and a vendor may have dropped an asset's whole history: it then
 * keeps its value.
 */
function priceGrowth(price: Series, from: string, to: string): number {
  const growth = price.on(to) / price.on(from);
  return Number.isNaN(growth) ? 1 : growth;
}

/** The parts of a gross return, which sum to it. Undefined where no currency is foreign. */
export function splitByCurrency(
  { currencies }: Market,
  weights: number[],
  growth: Growth[],
): CurrencyReturn[] | undefined {
  if (!currencies?.rates.assets.length) return undefined;
  const held = growth.map(({ unit }) => majorUnit(unit ?? currencies.fund).currency);
  return [...new Set(held)].sort().map((currency) => {
    const total = (part: (each: Growth) => number): number =>
      sum(growth.map((each, i) => (held[i] === currency ? weights[i] * part(each) : 0)));
    const weight = total(() => 1);
    const share = currencies.rates.assets.includes(currency) ? (currencies.hedge?.share ?? 0) : 0;
    return {
      currency,
      weight,
      hedged: share * weight,
      stock: total(({ local }) => local - 1),
      exchange: total(({ local, spot }) => local * (spot - 1)),
      hedge: total(({ hedge }) => hedge),
    };
  });
}
