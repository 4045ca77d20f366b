import { dot, finiteOrNull, sum } from "../numeric/statistics.ts";
import { monthSpans } from "../portfolio/performance.ts";
import type { Valuation } from "../portfolio/wealth.ts";

/** Of monthly returns after fees, against the index's. */
export interface Tracking {
  /** The sample deviation of the difference. */
  trackingError: number;
  /** The mean difference over that deviation. */
  informationRatio: number | null;
  beta: number | null;
}

/**
 * Compares a strategy with the `index` between the days on which both were valued, and needs two
 * such periods. So where a mandate's index came late, two months count as one period.
 */
export function measureTracking(valuations: Valuation[], index: Valuation[]): Tracking | undefined {
  const indexed = new Set(index.map(({ date }) => date));
  const shared = valuations.filter(({ date }) => indexed.delete(date));
  const periods = shared.slice(1).flatMap((end, i) => {
    const [own, other] = [valuations, index].map((rows) =>
      returnBetween(rows, shared[i].date, end.date),
    );
    if (Number.isNaN(own + other)) return [];
    return { own, other, span: monthSpans([{ ...shared[i], month: null }, end])[0] };
  });
  if (periods.length < 2) return undefined;

  // A return over k months has k times a month's mean, and k times its variance.
  const spans = periods.map(({ span }) => span);
  const monthly = (returns: number[]): { mean: number; surprises: number[] } => {
    const mean = sum(returns) / sum(spans);
    return { mean, surprises: returns.map((r, i) => (r - spans[i] * mean) / Math.sqrt(spans[i])) };
  };
  const own = monthly(periods.map((period) => period.own)).surprises;
  const other = monthly(periods.map((period) => period.other)).surprises;
  const active = monthly(periods.map((period) => period.own - period.other));
  const trackingError = Math.sqrt(dot(active.surprises, active.surprises) / (periods.length - 1));
  return {
    trackingError,
    informationRatio: finiteOrNull(active.mean / trackingError),
    beta: finiteOrNull(dot(own, other) / dot(other, other)),
  };
}

/** NaN if the strategy started afresh on the way. */
function returnBetween(valuations: Valuation[], from: string, to: string): number {
  const rows = valuations.filter(({ date }) => from < date && date <= to);
  return rows.reduce((growth, { month }) => growth * (1 + (month?.netReturn ?? Number.NaN)), 1) - 1;
}
