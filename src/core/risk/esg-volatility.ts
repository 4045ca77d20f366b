import { indexAtOrBefore } from "../market/dates.ts";
import type { History } from "../market/history.ts";
import type { Period } from "../market/schedule.ts";
import { Series } from "../market/series.ts";
import { dot } from "../numeric/statistics.ts";
import { alignedWeights, type Portfolio } from "../portfolio/weights.ts";
import { esgReturnsOver } from "./esg-returns.ts";

/**
 * What followed a decision: the sum, over the month held, of the squared daily ESG returns of the
 * weights bought. Scores are relative to the mean of the `eligible` assets, as in the decision's
 * window. No decision may read this.
 */
export function realisedEsgVariance(
  history: History,
  { date, until }: Period,
  eligible: string[],
  bought: Portfolio,
  scoreBreaks?: string[],
): number {
  // A mandate reads its data afresh, and a vendor may have dropped an asset's scores since.
  const assets = eligible.filter((asset) => new Series(history.scores, asset).lastDate(date));
  const [first, last] = [date, until].map((day) => indexAtOrBefore(history.days, day));
  if (assets.length === 0 || last <= first) return 0;
  const days = [date, ...history.days.slice(first + 1, last + 1)];
  const weights = alignedWeights(bought, assets);
  const returns = esgReturnsOver(history, assets, days, scoreBreaks);
  const daily = returns.to2DArray().map((day) => dot(day, weights));
  return dot(daily, daily);
}
