import { InputError, type Warning } from "../errors.ts";
import { daysBetween } from "./dates.ts";
import type { History } from "./history.ts";
import type { Panel } from "./panel.ts";
import type { Period } from "./schedule.ts";
import { Series } from "./series.ts";
import { buildWindow, type Window, type WindowOptions } from "./window.ts";

/** An ESG return smaller than this is rounding. */
const NO_CHANGE = 1e-13;
/** The oldest that the index's level may be at a month's end, in calendar days. */
const INDEX_AGE = 7;

interface PreflightSettings extends Omit<WindowOptions, "months" | "minMonths"> {
  window: Pick<WindowOptions, "months" | "minMonths">;
  lambda: number[];
}

/** Builds every window of a run, so that bad data are refused before any training. Gives what is only worth a warning. */
export function preflight(history: History, periods: Period[], settings: PreflightSettings): Warning[] {
  const options = { ...settings, ...settings.window };
  const lone: string[] = [];
  const flat: string[] = [];
  for (const { date, held } of periods) {
    const window = buildWindow(history, date, options);
    if (window.assets.length === 1) lone.push(date);
    else if (!scoresChange(window)) {
      if (settings.lambda.includes(0)) {
        throw new InputError(
          `No ESG score changes against the others from ${window.start} to ${window.end}, so λ = 0 has nothing to minimise ` +
            `for the month ${held}. Leave 0 out of --lambda, lengthen window.months, or give scores with more history.`,
        );
      }
      flat.push(date);
    }
  }
  if (history.index) checkIndex(history.index, [periods[0].date, ...periods.map(({ until }) => until)]);
  return [
    ...warnOnce("one-asset", lone, "only one asset is eligible, so it gets all the weight"),
    ...warnOnce("flat-scores", flat, "no ESG score changes in the window, so ESG volatility plays no part"),
  ];
}

function scoresChange({ esgReturns }: Window): boolean {
  return esgReturns.max() > NO_CHANGE;
}

function checkIndex(index: Panel, dates: string[]): void {
  const level = new Series(index, index.assets[0]);
  const gap = dates.find((date) => !(daysBetween(level.lastDate(date) ?? "", date) <= INDEX_AGE));
  if (gap) {
    throw new InputError(
      `data.index has no level in the week up to ${gap}; it runs from ${index.dates[0]} to ${index.dates.at(-1)}. ` +
        "Give an index that covers every month end of the run, or leave it out.",
    );
  }
}

function warnOnce(kind: string, dates: string[], what: string): Warning[] {
  if (dates.length === 0) return [];
  const when =
    dates.length === 1 ? `On ${dates[0]}` : `On ${dates.length} decisions from ${dates[0]} to ${dates.at(-1)}`;
  return [{ kind, date: dates[0], message: `${when} ${what}.` }];
}
