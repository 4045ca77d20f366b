import type { Market, Rates } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { power } from "../numeric/elementary.ts";
import { monthSpans } from "./performance.ts";
import type { Valuation } from "./wealth.ts";

/**
 * A month's risk-free return as known on `date`: from the market's newest yearly rate by then, or
 * else the constant one.
 */
export function riskFreeOn(
  date: string,
  { riskFree }: Partial<Market> & Rates,
  constant: number,
): number {
  const dated = riskFree ? new Series(riskFree, riskFree.assets[0]).on(date) : Number.NaN;
  const yearly = Number.isNaN(dated) ? constant : dated;
  return yearly === 0 ? 0 : power(1 + yearly, 1 / 12) - 1;
}

/** The same valuations, with each month's returns less the risk-free return known at its start. */
export function excessReturns(
  valuations: Valuation[],
  market: Market & Rates,
  constant: number,
  spans = monthSpans(valuations),
): Valuation[] {
  let row = 0;
  return valuations.map(({ month, ...valuation }, i) => {
    if (!month) return { ...valuation, month };
    const rate = spans[row++] * riskFreeOn((valuations[i - 1] ?? valuation).date, market, constant);
    return {
      ...valuation,
      month: { ...month, netReturn: month.netReturn - rate, grossReturn: month.grossReturn - rate },
    };
  });
}
