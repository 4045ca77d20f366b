import type { Matrix } from "ml-matrix";
import { addDays, indexAtOrBefore } from "../market/dates.ts";
import type { History } from "../market/history.ts";
import { simpleReturns } from "../market/returns.ts";
import { Series } from "../market/series.ts";

/**
 * The daily ESG returns of `assets` over the `days` after the first. A change of the vendor's scale
 * counts as no return.
 */
export function esgReturnsOver(
  history: History,
  assets: string[],
  days: string[],
  breaks?: string[],
): Matrix {
  const rows = days.map((day) => indexAtOrBefore(history.scores.dates, day));
  const scores = assets.map((asset) => new Series(history.scores, asset).carried(rows));
  const returns = simpleReturns(relativeScores(scores));
  for (const day of daysOfRescaling(history, assets, days, breaks)) returns.mulRow(day - 1, 0);
  return returns;
}

/**
 * Each asset's daily score over that day's mean score, Aprea et al. (2025) §3: spᵢ(t) = ESGᵢ(t) /
 * mean ESG(t). Its simple returns are the ESG returns. One series an asset, with no gaps.
 */
export function relativeScores(scores: Float64Array[]): Float64Array[] {
  const totals = new Float64Array(scores[0].length);
  for (const series of scores)
    for (let day = 0; day < totals.length; day++) totals[day] += series[day];
  return scores.map((series) => series.map((score, day) => score / (totals[day] / scores.length)));
}

/** Those of `days`, after the first, on which an asset gets its first score on a new scale. */
function daysOfRescaling(
  { scores }: History,
  assets: string[],
  days: string[],
  breaks: string[] = [],
): number[] {
  const dayOf = (date: string): number => indexAtOrBefore(days, addDays(date, -1)) + 1;
  const rescaled = breaks.flatMap((from) =>
    assets.flatMap((asset) => {
      const score = new Series(scores, asset);
      return scores.dates.find((date, row) => date >= from && score.at(row) > 0) ?? [];
    }),
  );
  return [...new Set(rescaled)].map(dayOf).filter((day) => day > 0 && day < days.length);
}
