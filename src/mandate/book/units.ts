/** The currencies that a mandate holds, the unit of each asset's prices, and what they are worth. */
import type { Settings } from "../../config/settings.ts";
import { InputError } from "../../core/errors.ts";
import type { Balances, Rate } from "../../core/ledger/balances.ts";
import { HOME, type Quote } from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import {
  forwardRate,
  isForeign,
  majorUnit,
  quoteOf,
  spotRate,
} from "../../core/market/currencies.ts";
import type { Currencies, Market } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { formatList } from "../../core/phrases.ts";
import type { Fixing } from "../../core/portfolio/currency-orders.ts";
import type { FreshData } from "../data.ts";

/** Nothing for the fund's own unit. */
function toQuote(fund: string, unit = fund): Quote | undefined {
  if (unit === fund) return undefined;
  const { currency, per } = majorUnit(unit);
  if (isForeign({ fund }, unit)) return { unit, currency, per };
  return { unit, currency: HOME, per: per / majorUnit(fund).per };
}

/** The spot rate on `date`, or the middle rate for delivery on a later day. None if there is none. */
export function rateOn(
  currencies: Currencies,
  currency: string,
  date: string,
  settles?: string,
): Rate[] {
  const { hedge } = currencies;
  const rate =
    hedge && settles && settles > date
      ? forwardRate(currencies, hedge, currency, date, settles)
      : spotRate(currencies, currency, date);
  if (!(rate > 0)) return [];
  return [settles ? [currency, rate, settles] : [currency, rate]];
}

/** The market's rates on `date`, for a hedge that ends on the day that it `settles`. */
export function fixRates(
  { currencies }: Market,
  date: string,
  settles: string,
): Omit<Fixing, "quotes"> {
  const { hedge, rates } = currencies ?? {};
  const days = hedge ? [undefined, settles] : [undefined];
  return {
    rates: (rates?.assets ?? []).flatMap((currency) =>
      days.flatMap((day) => rateOn(currencies as Currencies, currency, date, day)),
    ),
    hedge: hedge && { share: hedge.share, spread: hedge.spread, settles },
  };
}

/** By the data. What they lack, or all while they cannot be read, is as the ledger last saw it. */
export class Units {
  /** The currencies besides its own in which the mandate can hold cash. */
  readonly foreign: string[];
  private readonly fund: string;
  private readonly data?: FreshData;
  private readonly ledger?: Ledger;
  private readonly seen: Balances["prices"];
  private readonly expectsUnits: boolean;

  constructor({ settings, ledger }: { settings: Settings; ledger?: Ledger }, data?: FreshData) {
    this.fund = settings.currency ?? HOME;
    this.data = data;
    this.ledger = ledger;
    const balances = settings.currency ? ledger?.on() : undefined;
    this.seen = balances?.prices ?? new Map();
    const known = [
      ...(data?.market.currencies?.rates.assets ?? []),
      ...(balances?.rates.keys() ?? []),
    ];
    this.foreign = [...new Set(known)].filter((key) => /^[A-Z]{3}$/.test(key)).sort();
    this.expectsUnits =
      Boolean(data ? data.market.currencies : settings.data.fx || settings.data.currencies) ||
      [...this.seen.values()].some(({ quote }) => quote);
  }

  /** Whether anything is in another currency or unit than the fund's. */
  get areSeveral(): boolean {
    return this.expectsUnits || this.foreign.length > 0;
  }

  quote(asset: string): Quote | undefined {
    const { data, seen, fund } = this;
    if (data?.closes.assets.includes(asset)) return toQuote(fund, quoteOf(data.market, asset));
    if (data || seen.has(asset) || !this.areSeveral) return seen.get(asset)?.quote;
    throw new InputError(
      `The currency of ${asset} is not known while the data cannot be read. Mend them first.`,
    );
  }

  /** What a code such as USD or GBX stands for, if the mandate can hold that. */
  read(code: string): Quote | undefined {
    const quote = toQuote(this.fund, code);
    if (!quote) return { unit: code, currency: HOME, per: 1 };
    const isHeld =
      quote.currency === HOME ? this.areSeveral : this.foreign.includes(quote.currency);
    return this.fund && isHeld ? quote : undefined;
  }

  /** The reason why `read` gives nothing. */
  whyNot(code: string, own = this.fund): string {
    return this.foreign.length > 0
      ? `It is in ${code}, and the fund holds only ${formatList([own, ...this.foreign], 20)}.`
      : `It is in ${code}, and the fund's currency ${own ? `is ${own}` : "is not set"}.`;
  }

  name(currency: string): string {
    return currency || this.fund;
  }

  /** What one of a currency was worth on `date`; NaN if nothing tells. */
  rate(currency: string, date: string): number {
    const currencies = this.data?.market.currencies;
    if (currency === HOME) return 1;
    const rate = currencies && spotRate(currencies, currency, date);
    return rate || (this.ledger?.rateOn(currency, date) ?? Number.NaN);
  }

  /** The book with the data's prices and rates of `date` for those that it has never seen. */
  appraise(balances: Balances, date: string, assets: string[] = []): Balances {
    const copy = balances.copy();
    for (const asset of this.data ? [...copy.shares.keys(), ...assets] : []) {
      if (copy.prices.has(asset)) continue;
      const price = new Series((this.data as FreshData).closes, asset).on(date);
      if (price > 0) copy.prices.set(asset, { price, date, quote: this.quote(asset) });
    }
    for (const currency of this.foreign)
      if (!copy.rates.has(currency)) copy.rates.set(currency, this.rate(currency, date) || 0);
    return copy;
  }
}
