/** `data.interestRates`: yearly short rates, a series for each currency. */
import { InputError, type Warning } from "../../core/errors.ts";
import { monthsBetween, shiftDate } from "../../core/market/dates.ts";
import type { Panel } from "../../core/market/panel.ts";
import { quote } from "../../core/phrases.ts";
import { Grid, panelColumn } from "../grid.ts";
import { GREATEST_FRACTION } from "../rates.ts";
import type { Source } from "../source.ts";
import { currencyCode } from "./quotes.ts";
import { readNamed } from "./series.ts";

/** Rates as fractions, each under the day from which it was known. */
export async function readInterest(
  sources: Source[],
): Promise<{ interest: Panel; warnings: Warning[] }> {
  const grid = new Grid("data.interestRates");
  const warnings: Warning[] = [];
  for (const source of sources) {
    const { values, currency: given } = source.options;
    const { panel, found, ...read } = await readNamed("interestRates", source);
    warnings.push(...read.warnings);
    const evident =
      found.percentages > 0 || panel.values.some((rate) => Math.abs(rate) > GREATEST_FRACTION);
    if (!values && !evident)
      warnings.push({
        kind: "guessed-unit",
        message: `${found.label} is read as fractions, so that 0.02 is 2% a year. Set data.interestRates.values to returns if that is right, and to percent-returns if not.`,
      });
    const unit = (values ? values === "percent-returns" : evident) ? 100 : 1;
    for (const [column, name] of panel.assets.entries()) {
      const currency = currencyCode(
        panel.assets.length === 1 && given ? given : name.split(/[\W_]/)[0],
      );
      if (!currency || grid.assets.includes(currency))
        throw new InputError(
          `${found.label} has rates under ${quote(name)}, which names ${currency ? `${currency} again` : "no currency"}. Give one column for each currency, headed like USD.`,
        );
      const rates = panelColumn(panel, column);
      const dates = panel.dates.filter((_, row) => !Number.isNaN(rates[row]));
      const known = knownFrom(dates);
      for (const [at, rate] of rates.filter((each) => !Number.isNaN(each)).entries()) {
        if (rate / unit < -0.1 || rate / unit > 1)
          throw new InputError(
            `${found.label}: the rate of ${currency} on ${dates[at]} is ${(100 * rate) / unit}% a year. Give one from −10% to 100%, or check data.interestRates.values.`,
          );
        grid.put(currency, grid.dateRow(known[at]), rate / unit);
      }
    }
  }
  return { interest: grid.toPanel(), warnings };
}

/** Rates that are all dated on a 1st are averages of their month or quarter, known once it ends. */
function knownFrom(dates: string[]): string[] {
  if (!dates.every((date) => date.endsWith("-01"))) return dates;
  const steps = dates.slice(1).map((date, at) => monthsBetween(dates[at], date));
  const months = steps.length > 0 && steps.every((step) => step % 3 === 0) ? 3 : 1;
  return dates.map((date) => shiftDate(date, months));
}
