/** `data.interestRates`: yearly short rates, a series for each currency. */
import { InputError, type Warning } from "../../core/errors.ts";
import { monthsBetween, shiftDate } from "../../core/market/dates.ts";
import type { Panel } from "../../core/market/panel.ts";
import { quote } from "../../core/phrases.ts";
import { Grid, panelColumn } from "../grid.ts";
import { assumedFractions, checkYearlyRate, rateUnit } from "../rates/units.ts";
import type { Source } from "../sources/source.ts";
import { currencyCode } from "./quotes.ts";
import { readCurrencySeries } from "./series.ts";

/** Rates as fractions, each under the day from which it was known. */
export async function readInterest(sources: Source[], warnings: Warning[]): Promise<Panel> {
  const grid = new Grid("data.interestRates");
  for (const source of sources) {
    const { currency: given } = source.options;
    const { panel, found } = await readCurrencySeries("interestRates", source, warnings);
    const { label } = found;
    const unit = rateUnit(panel.values, found.percentages > 0, source.options);
    if (!unit) warnings.push(assumedFractions("interestRates", label));
    for (const [column, name] of panel.assets.entries()) {
      const currency = currencyCode(
        panel.assets.length === 1 && given ? given : name.split(/[\W_]/)[0],
      );
      if (!currency || grid.assets.includes(currency))
        throw new InputError(
          `${label} has rates under ${quote(name)}, which names ${currency ? `${currency} again` : "no currency"}. Give one column for each currency, named like USD.`,
        );
      const rates = panelColumn(panel, column).map((rate) => rate / (unit ?? 1));
      const dates = panel.dates.filter((_, row) => !Number.isNaN(rates[row]));
      const known = knownFrom(dates);
      for (const [at, rate] of rates.filter((each) => !Number.isNaN(each)).entries()) {
        const what = `${label}: the rate of ${currency} on ${dates[at]}`;
        checkYearlyRate(rate, what, "data.interestRates.values");
        grid.put(currency, grid.dateRow(known[at]), rate);
      }
    }
  }
  return grid.toPanel();
}

/** Rates that are all dated on a 1st are averages of their month or quarter, known once it ends. */
function knownFrom(dates: string[]): string[] {
  if (!dates.every((date) => date.endsWith("-01"))) return dates;
  const steps = dates.slice(1).map((date, at) => monthsBetween(dates[at], date));
  const months = steps.length > 0 && steps.every((step) => step % 3 === 0) ? 3 : 1;
  return dates.map((date) => shiftDate(date, months));
}
