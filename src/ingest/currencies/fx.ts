/** `data.fx`: rates of any pairs, in either direction, as the value of each currency in the fund's. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError, type Warning } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { quote as quoted } from "../../core/phrases.ts";
import { Grid } from "../grid.ts";
import type { Source } from "../sources/source.ts";
import { currencyCode } from "./quotes.ts";
import { readCurrencySeries } from "./series.ts";

/** One unit of `base` costs `rate` units of `quote`. */
interface Quotation {
  base: string;
  quote: string;
  rate: number;
  place: string;
}

/** Two routes between currencies may differ by this ratio, since they are fixed at other hours. */
const TOLERANCE = 1.05;
/** Rough rates against the dollar, enough to tell a pair from its inverse. */
const UNITS_PER_DOLLAR: Record<string, number> = {
  ...{ USD: 1, EUR: 1, GBP: 1, CHF: 1, CAD: 1, AUD: 1 },
  ...{ SEK: 8, NOK: 8, DKK: 7, HKD: 8, CNY: 7, CZK: 25, INR: 60, JPY: 120, HUF: 270, KRW: 1100 },
};

/** A column for each currency that the pairs link to `fund`, on the dates on which they do. */
export async function readFx(sources: Source[], fund: string, warnings: Warning[]): Promise<Panel> {
  const byDate = new Map<string, Quotation[]>();
  for (const source of sources) {
    const { panel, found, isEcb } = await readCurrencySeries("fx", source, warnings);
    if (found.firstNotPositive) {
      const { place, asset, date, value } = found.firstNotPositive;
      throw new InputError(
        `${place}: ${asset} has the rate ${value} on ${date}. Rates must be positive; leave the cell empty if it is unknown, or list the mark in data.fx.missing.`,
      );
    }
    const { dates, assets, values } = panel;
    const { options } = source;
    const sides = isEcb && !options.quote ? { base: "EUR", ...options } : options;
    for (const [column, name] of assets.entries()) {
      const place = `${found.label}, ${quoted(name)}`;
      const pair = findPair(name, place, sides, assets.length === 1);
      for (const [row, date] of dates.entries()) {
        const rate = values[row * assets.length + column];
        if (Number.isNaN(rate)) continue;
        if (!byDate.has(date)) byDate.set(date, []);
        byDate.get(date)?.push(checkDirection({ ...pair, rate, place }, date));
      }
    }
  }
  const grid = new Grid("data.fx");
  for (const [date, quotations] of byDate)
    for (const [currency, worth] of crossRates(quotations, fund, date))
      if (currency !== fund) grid.put(currency, grid.dateRow(date), worth);
  return grid.toPanel();
}

/** `EURUSD`, `EUR/USD`, `EURUSD=X`, `EUR to USD` and `USD per EUR` are all a euro's price in dollars. */
function findPair(
  name: string,
  place: string,
  { base, quote }: SourceOptions,
  isAlone: boolean,
): Pick<Quotation, "base" | "quote"> {
  const [, first = "", link = "", second = ""] =
    /^(?:C:)?([A-Z]{3})[ _/.:-]?(PER|TO|IN)?[ _]?([A-Z]{3})?(?![A-Z])/.exec(name.toUpperCase()) ??
    [];
  if (base && quote && isAlone) return { base, quote };
  // Retired currencies, such as CYP, are on no list.
  const isCode = (code: string): boolean =>
    Boolean(code && (currencyCode(code) || name.includes(code)));
  if (isCode(first) && isCode(second) && [first, second].some(currencyCode))
    return link === "PER" ? { base: second, quote: first } : { base: first, quote: second };
  if (!isCode(first) || second)
    throw new InputError(
      `${place} names no pair of currencies. Name it like EURUSD, for the price of a euro in dollars, or set data.fx.base and data.fx.quote.`,
    );
  if (base && !quote) return { base, quote: first };
  if (quote && !base) return { base: first, quote };
  throw new InputError(
    `${place} does not say against what ${first} is quoted, or in which direction. For units of ${first} for one euro, set data.fx.base to EUR. For the price of one ${first} in euros, set data.fx.quote to EUR.`,
  );
}

function checkDirection(quotation: Quotation, date: string): Quotation {
  const { base, quote, rate, place } = quotation;
  const usual = UNITS_PER_DOLLAR[quote] / UNITS_PER_DOLLAR[base];
  if ((usual > 5 && rate < 1) || (usual < 0.2 && rate > 1))
    throw new InputError(
      `${place} says that one ${base} cost ${rate} ${quote} on ${date}, which looks like the inverse. If it is the price of one ${quote} in ${base}, name it ${quote}${base}, or change data.fx.base and data.fx.quote.`,
    );
  return quotation;
}

/** The value in `fund` of each currency, by the shortest route through one day's quotations. */
function crossRates(quotations: Quotation[], fund: string, date: string): Map<string, number> {
  const worth = new Map([[fund, 1]]);
  for (const [known, value] of worth)
    for (const { base, quote, rate, place } of quotations) {
      if (base !== known && quote !== known) continue;
      const [other, implied] = base === known ? [quote, value / rate] : [base, value * rate];
      const earlier = worth.get(other) ?? implied;
      if (Math.max(implied / earlier, earlier / implied) > TOLERANCE)
        throw new InputError(
          `${place} implies that one ${other} is worth ${implied.toPrecision(4)} ${fund} on ${date}, but the other rates imply ${earlier.toPrecision(4)}. Check the direction of each pair.`,
        );
      worth.set(other, earlier);
    }
  return worth;
}
