/** Whether the exchange and interest rates cover a month. */
import { InputError } from "../errors.ts";
import { majorUnit, quoteOf } from "./currencies.ts";
import { daysBetween } from "./dates.ts";
import { excludedAs } from "./eligibility.ts";
import type { Market, Panel } from "./panel.ts";
import { Series } from "./series.ts";
import type { Window } from "./window.ts";

export type RateKind = "fx" | "interest";

/** In calendar days. Easter leaves the ECB's rate four days old, and China's new year ten. */
export const AGE = { fx: 4, fxRefused: 10, interest: 93 };

/**
 * Refuses rates that begin after the window does, or an exchange rate that is far too old at its
 * end or on one of the days on which wealth is `valued`. Gives the kinds that are only rather old.
 */
export function checkCurrencies(market: Market, window: Window, valued: string[]): RateKind[] {
  if (!market.currencies) return [];
  const { fund, rates, hedge, index } = market.currencies;
  const { start, end, assets, exclusions } = window;
  const units = [...assets, ...excludedAs("halted", exclusions)].map((asset) =>
    quoteOf(market, asset),
  );
  const used = [...units, market.index && index].map((unit) => majorUnit(unit ?? fund).currency);
  const foreign = rates.assets.filter((currency) => used.includes(currency));
  const age = (setting: string, panel: Panel, currency: string, date: string): number => {
    const known = new Series(panel, currency).lastDate(date);
    if (known) return daysBetween(known, date);
    throw new InputError(
      `${setting} has no rate for ${currency} that was known by ${date}, where the window up to ${end} begins. Give earlier rates, start later with --from, or shorten window.months.`,
    );
  };

  const old = new Set<RateKind>();
  for (const currency of foreign) {
    age("data.fx", rates, currency, start);
    for (const date of [end, ...valued]) {
      const days = age("data.fx", rates, currency, date);
      if (days > AGE.fxRefused)
        throw new InputError(
          `On ${date} the newest rate for ${currency} in data.fx is ${days} days old. Give daily rates up to that day, or end the run earlier.`,
        );
      if (days > AGE.fx) old.add("fx");
    }
  }
  if (hedge && foreign.length > 0)
    for (const currency of [majorUnit(fund).currency, ...foreign]) {
      age("data.interestRates", hedge.interest, currency, start);
      if (age("data.interestRates", hedge.interest, currency, end) > AGE.interest)
        old.add("interest");
    }
  return [...old];
}
