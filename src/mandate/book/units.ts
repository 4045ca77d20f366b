/** The currencies that a mandate holds, the unit of each asset's prices, and what they are worth. */
import type { Settings } from "../../config/settings.ts";
import { InputError, type Warning } from "../../core/errors.ts";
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
import { daysBetween } from "../../core/market/dates.ts";
import type { CalendarName } from "../../core/market/holidays.ts";
import type { Currencies, Market } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import type { Fixing } from "../../core/orders/currencies.ts";
import { MAX_RATE_AGE } from "../../core/preflight/rates.ts";
import type { MandateData } from "../data.ts";

/** What the fund's currency may be, while the setting does not say. */
export const LOCAL_CURRENCIES: Record<CalendarName, string[]> = {
  XNYS: ["USD"],
  XLON: ["GBP", "GBX"],
  XETR: ["EUR"],
  XPAR: ["EUR"],
  XMIL: ["EUR"],
  XSWX: ["CHF"],
  weekdays: ["USD", "GBP", "GBX", "EUR", "CHF"],
};

/** Nothing for the fund's own unit. */
function toQuote(fund: string, unit = fund): Quote | undefined {
  if (unit === fund) return undefined;
  const { currency, per } = majorUnit(unit);
  if (isForeign({ fund }, unit)) return { unit, currency, per };
  return { unit, currency: HOME, per: per / majorUnit(fund).per };
}

/** The spot rate on `date`, or the middle rate for delivery on a later day. None if there is none. */
function rateOn(currencies: Currencies, currency: string, date: string, settles?: string): Rate[] {
  const { hedge } = currencies;
  // With no interest rate for it, a forward is valued at spot.
  const forward =
    hedge && settles && settles > date && forwardRate(currencies, hedge, currency, date, settles);
  const rate = forward || spotRate(currencies, currency, date);
  if (!(rate > 0)) return [];
  return [settles ? [currency, rate, settles] : [currency, rate]];
}

/**
 * The market's rates on `date`, with a hedge that ends on the day that it `settles`. Of the `others`
 * it takes those for currencies that only cash is in.
 */
export function fixRates(
  { currencies }: Market,
  date: string,
  settles: string,
  others: Rate[],
): Omit<Fixing, "quotes"> {
  const { hedge, rates } = currencies ?? {};
  const quoted = rates?.assets ?? [];
  const days = hedge ? [undefined, settles] : [undefined];
  const own = quoted.flatMap((currency) =>
    days.flatMap((day) => rateOn(currencies as Currencies, currency, date, day)),
  );
  return {
    rates: [...own, ...others.filter(([currency]) => !quoted.includes(currency))],
    hedge: hedge && { share: hedge.share, spread: hedge.spread, settles },
  };
}

/** By the data. What they lack, or all while they cannot be read, is as the ledger last saw it. */
export class Units {
  /** The currencies besides its own that the mandate has assets in, or has had cash in. */
  readonly foreign: string[];
  private readonly fund: string;
  private readonly data?: MandateData;
  private readonly ledger?: Ledger;
  private readonly seen: Balances["prices"];
  private readonly expectsUnits: boolean;
  /** With every rate of `data.fx`. */
  private readonly currencies?: Currencies;

  constructor({ settings, ledger }: { settings: Settings; ledger?: Ledger }, data?: MandateData) {
    this.fund = settings.currency ?? HOME;
    this.data = data;
    this.ledger = ledger;
    const balances = settings.currency ? ledger?.on() : undefined;
    this.seen = balances?.prices ?? new Map();
    const known = [
      ...(data?.market.currencies?.rates.assets ?? []),
      ...(balances?.rates.keys() ?? []),
      ...(ledger?.foreign ?? []),
    ];
    this.foreign = [...new Set(known)].filter((key) => /^[A-Z]{3}$/.test(key)).sort();
    const hedge = data?.market.currencies?.hedge;
    this.currencies = data?.fx && { fund: this.fund, quotes: {}, rates: data.fx, hedge };
    this.expectsUnits =
      Boolean(data ? data.market.currencies : settings.data.fx || settings.data.currencies) ||
      [...this.seen.values()].some(({ quote }) => quote);
  }

  /** Whether anything is in another currency or unit than the fund's. */
  get isMultiCurrency(): boolean {
    return this.expectsUnits || this.foreign.length > 0;
  }

  quote(asset: string): Quote | undefined {
    const { data, seen, fund } = this;
    if (data?.closes.assets.includes(asset)) return toQuote(fund, quoteOf(data.market, asset));
    if (data || seen.has(asset) || !this.isMultiCurrency) return seen.get(asset)?.quote;
    throw new InputError(
      `The currency of ${asset} is not known while the data cannot be read. Fix the data first.`,
    );
  }

  /** What a code such as USD or GBX stands for, if the mandate can hold that. */
  parse(code: string): Quote | undefined {
    const quote = toQuote(this.fund, code);
    if (!quote) return { unit: code, currency: HOME, per: 1 };
    const { currency } = quote;
    // The ECB's file still has the currencies that have gone.
    const isCurrent =
      this.age(currency, this.data?.fx?.dates.at(-1) ?? "") <= MAX_RATE_AGE.fxRefused;
    const isHeld =
      currency === HOME ? this.isMultiCurrency : this.foreign.includes(currency) || isCurrent;
    return this.fund && isHeld ? quote : undefined;
  }

  /** That of a currency's newest rate by `date`, in days. NaN if it has none. */
  private age(currency: string, date: string): number {
    const known = this.data?.fx && new Series(this.data.fx, currency).lastDate(date);
    return known ? daysBetween(known, date) : Number.NaN;
  }

  /** Refuses a rate that is missing or far too old to value the book on `date`. */
  checkRates(currencies: string[], date: string): Warning[] {
    return [...new Set(currencies)].filter(Boolean).flatMap((currency) => {
      const age = this.age(currency, date);
      if (age <= MAX_RATE_AGE.fx) return [];
      const message = Number.isNaN(age)
        ? `data.fx has no rate for ${currency} by ${date}.`
        : `On ${date} the newest rate for ${currency} in data.fx is ${age} days old.`;
      if (age <= MAX_RATE_AGE.fxRefused) return [{ kind: "old-fx", date, message }];
      throw new InputError(`${message} Give daily rates up to that day.`);
    });
  }

  /** What the data give for a day: see `rateOn`. */
  rates(currency: string, date: string, settles?: string): Rate[] {
    return this.currencies ? rateOn(this.currencies, currency, date, settles) : [];
  }

  /** The reason why `parse` gives nothing. */
  whyUnsupported(code: string, own = this.fund): string {
    return this.canConvert
      ? `It is in ${code}, for which data.fx gives no rate.`
      : `It is in ${code}, and the fund's currency ${own ? `is ${own}` : "is not set"}.`;
  }

  /** Whether it has anything to convert to. */
  get canConvert(): boolean {
    return Boolean(this.currencies) || this.foreign.length > 0;
  }

  name(currency: string): string {
    return currency || this.fund;
  }

  /** What one of a currency was worth on `date`; NaN if nothing tells. */
  rate(currency: string, date: string): number {
    if (currency === HOME) return 1;
    return this.rates(currency, date)[0]?.[1] ?? this.ledger?.rateOn(currency, date) ?? Number.NaN;
  }

  /** The book with the data's prices and rates of `date` for those that it has never seen. */
  appraise(balances: Balances, date: string, assets: string[] = []): Balances {
    const copy = balances.copy();
    for (const asset of this.data ? [...copy.shares.keys(), ...assets] : []) {
      if (copy.prices.has(asset)) continue;
      const price = new Series((this.data as MandateData).closes, asset).on(date);
      if (price > 0) copy.prices.set(asset, { price, date, quote: this.quote(asset) });
    }
    for (const currency of [...this.foreign, ...copy.byCurrency.cash.keys()])
      if (!copy.rates.has(currency)) copy.rates.set(currency, this.rate(currency, date) || 0);
    return copy;
  }
}
