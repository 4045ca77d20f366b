/** Exchange rates and hedges. S is what one unit of a foreign currency is worth in the fund's. */
import { daysBetween } from "./dates.ts";
import type { Currencies, Hedge, Market } from "./panel.ts";
import { Series } from "./series.ts";

const MINOR_UNITS: Record<string, { currency: string; per: number }> = {
  GBX: { currency: "GBP", per: 100 },
  ZAC: { currency: "ZAR", per: 100 },
  ILA: { currency: "ILS", per: 100 },
  USX: { currency: "USD", per: 100 },
  EUX: { currency: "EUR", per: 100 },
  KWF: { currency: "KWD", per: 1000 },
};

/** The currency that a unit belongs to, and how many of the unit make one: GBX is GBP, per 100. */
export function majorUnit(unit: string): { currency: string; per: number } {
  return Object.hasOwn(MINOR_UNITS, unit) ? MINOR_UNITS[unit] : { currency: unit, per: 1 };
}

/** The unit of an asset's prices. Undefined where all prices are in the fund's currency. */
export function quoteOf(
  { currencies }: Pick<Market, "currencies">,
  asset: string,
): string | undefined {
  return currencies && Object.hasOwn(currencies.quotes, asset)
    ? currencies.quotes[asset]
    : undefined;
}

/** Pence are not foreign to a fund in pounds. */
export function isForeign({ fund }: Pick<Currencies, "fund">, unit: string): boolean {
  return majorUnit(unit).currency !== majorUnit(fund).currency;
}

/** S for one `unit`, at the newest rate up to `date`; NaN before the first. */
export function spotRate(currencies: Currencies, unit: string, date: string): number {
  const { currency, per } = majorUnit(unit);
  const rate = isForeign(currencies, unit) ? new Series(currencies.rates, currency).on(date) : 1;
  return (rate * majorUnit(currencies.fund).per) / per;
}

/**
 * The middle rate agreed on `from` for delivery on `to`, by covered interest parity:
 * F = S·(1 + i_fund·τ)/(1 + i_foreign·τ), with τ = days/360. Nothing after `from` is read.
 */
export function forwardRate(
  currencies: Currencies,
  { interest }: Hedge,
  unit: string,
  from: string,
  to: string,
): number {
  const years = daysBetween(from, to) / 360;
  const accrual = (code: string): number =>
    1 + new Series(interest, majorUnit(code).currency).on(from) * years;
  return (spotRate(currencies, unit, from) * accrual(currencies.fund)) / accrual(unit);
}

/** A price that grows by g in its own currency grows by g·spot + hedge for the fund. */
export interface Conversion {
  /** S₁/S₀. */
  spot: number;
  /** h·(F − S₁)/S₀, where F is the middle rate less half the spread. */
  hedge: number;
}

export function conversion(
  currencies: Currencies | undefined,
  unit: string | undefined,
  from: string,
  to: string,
): Conversion {
  if (!currencies || !unit || !isForeign(currencies, unit)) return { spot: 1, hedge: 0 };
  const opening = spotRate(currencies, unit, from);
  const closing = spotRate(currencies, unit, to);
  const { hedge } = currencies;
  if (!hedge) return { spot: closing / opening, hedge: 0 };
  const bid = forwardRate(currencies, hedge, unit, from, to) * (1 - hedge.spread / 2);
  return { spot: closing / opening, hedge: (hedge.share * (bid - closing)) / opening };
}
