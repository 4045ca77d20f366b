/** Whether the exchange, interest and risk-free rates and the index are recent enough. */
import { InputError } from "../errors.ts";
import { majorUnit, quoteOf } from "../market/currencies.ts";
import { daysBetween } from "../market/dates.ts";
import type { Market, Panel, Rates } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import type { Window } from "../market/window.ts";
import { excludedAs } from "../universe/eligibility.ts";

/** The kinds of warning. */
type StaleRate = "stale-fx" | "stale-interest" | "stale-rate";

/** In calendar days. Easter leaves the ECB's rate four days old, and China's new year ten. */
export const MAX_RATE_AGE = { fx: 4, fxRefused: 10, interest: 93, riskFree: 366 };
/** Of the index's level at a month's end, in calendar days. */
const MAX_INDEX_AGE = 7;

/**
 * Refuses rates that begin after the window does, or an exchange rate that is far too old at its
 * end or on one of the days on which wealth is `valued`. Rates that are less stale get a warning.
 */
export function checkCurrencies(market: Market, window: Window, valued: string[]): StaleRate[] {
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

  const old = new Set<StaleRate>();
  for (const currency of foreign) {
    age("data.fx", rates, currency, start);
    for (const date of [end, ...valued]) {
      const days = age("data.fx", rates, currency, date);
      if (days > MAX_RATE_AGE.fxRefused)
        throw new InputError(
          `On ${date} the newest rate for ${currency} in data.fx is ${days} days old. Give daily rates up to that day, or end the run earlier.`,
        );
      if (days > MAX_RATE_AGE.fx) old.add("stale-fx");
    }
  }
  if (hedge && foreign.length > 0)
    for (const currency of [majorUnit(fund).currency, ...foreign]) {
      age("data.interestRates", hedge.interest, currency, start);
      if (age("data.interestRates", hedge.interest, currency, end) > MAX_RATE_AGE.interest)
        old.add("stale-interest");
    }
  return [...old];
}

/** Refuses risk-free rates that begin after `date`. */
export function checkRiskFree({ riskFree }: Rates, date: string): StaleRate[] {
  if (!riskFree) return [];
  const known = new Series(riskFree, riskFree.assets[0]).lastDate(date);
  if (known) return daysBetween(known, date) > MAX_RATE_AGE.riskFree ? ["stale-rate"] : [];
  throw new InputError(
    `data.riskFree begins on ${riskFree.dates[0]}, and a decision needs a rate by ${date}. Give earlier rates, or start later.`,
  );
}

/** Refuses an index that has no recent level on one of the month-end `dates`. */
export function checkIndex(index: Panel, dates: string[]): void {
  const level = new Series(index, index.assets[0]);
  const gap = dates.find(
    (date) => !(daysBetween(level.lastDate(date) ?? "", date) <= MAX_INDEX_AGE),
  );
  if (gap) {
    throw new InputError(
      `data.index has no level in the week up to ${gap}; it runs from ${index.dates[0]} to ${index.dates.at(-1)}. ` +
        "Give an index that covers every month end of the run, or leave it out.",
    );
  }
}
