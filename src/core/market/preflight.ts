import { type Constraints, checkNames, constraintRules } from "../constraints/constraints.ts";
import { findConflict, type Rule, solverLimits } from "../constraints/rules.ts";
import { InputError, type Warning } from "../errors.ts";
import { checkSolver, type SearchOptions } from "../front/search.ts";
import { completeLimits } from "../solver/limits.ts";
import { daysBetween } from "./dates.ts";
import type { History } from "./history.ts";
import type { Group, Panel, Rates } from "./panel.ts";
import type { Period } from "./schedule.ts";
import { Series } from "./series.ts";
import { buildWindow, type Window, type WindowOptions } from "./window.ts";

/** An ESG return smaller than this is rounding. */
const NO_CHANGE = 1e-13;
/** The oldest that the index's level may be at a month's end, in calendar days. */
const INDEX_AGE = 7;
/** A risk-free rate older than this, in calendar days, is worth a warning. */
const RATE_AGE = 366;

interface PreflightSettings extends Omit<WindowOptions, "months" | "minMonths"> {
  window: Pick<WindowOptions, "months" | "minMonths">;
  lambda: number[];
  constraints: Constraints;
  search: Pick<SearchOptions, "solver">;
}

/**
 * Builds every window of a run, so that bad data and limits that conflict are refused before any
 * training. Gives what is only worth a warning.
 */
export function preflight(
  history: History & Rates,
  periods: Period[],
  settings: PreflightSettings,
  groups: Group[] = [],
): Warning[] {
  checkNames(settings.constraints, groups, history.prices.assets);
  const options = { ...settings, ...settings.window };
  const lone: string[] = [];
  const flat: string[] = [];
  const stale: string[] = [];
  for (const { date, held } of periods) {
    const window = buildWindow(history, date, options);
    checkRules(
      constraintRules(settings.constraints, groups, window),
      window,
      date,
      settings.search.solver,
    );
    if (history.riskFree && rateAge(history.riskFree, window.end) > RATE_AGE) stale.push(date);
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
  if (history.index)
    checkIndex(history.index, [periods[0].date, ...periods.map(({ until }) => until)]);
  return [
    ...warnOnce("one-asset", lone, "only one asset is eligible, so it gets all the weight"),
    ...warnOnce(
      "flat-scores",
      flat,
      "no ESG score changes in the window, so ESG volatility plays no part",
    ),
    ...warnOnce("stale-rate", stale, "the newest risk-free rate is more than a year old"),
  ];
}

function checkRules(
  rules: Rule[],
  { assets }: Window,
  date: string,
  solver: SearchOptions["solver"],
): void {
  // Any holdings will do to bring out a cap on turnover.
  checkSolver(
    solver,
    completeLimits(
      assets.length,
      solverLimits(rules, assets, { assets: [assets[0]], weights: [1] }),
    ),
  );
  const conflict = findConflict(rules, assets);
  if (!conflict) return;
  const { settings, reason } = conflict;
  const named =
    settings.length > 1
      ? `${settings.slice(0, -1).join(", ")} and ${settings.at(-1)} together`
      : settings[0];
  throw new InputError(
    `On ${date} no portfolio meets ${named}: ${reason}. Loosen ${settings.length > 1 ? "one of them" : "it"}.`,
  );
}

function rateAge(rates: Panel, date: string): number {
  const known = new Series(rates, rates.assets[0]).lastDate(date);
  if (known) return daysBetween(known, date);
  throw new InputError(
    `data.riskFree begins on ${rates.dates[0]}, and a decision needs a rate by ${date}. Give earlier rates, or start later.`,
  );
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
    dates.length === 1
      ? `On ${dates[0]}`
      : `On ${dates.length} decisions from ${dates[0]} to ${dates.at(-1)}`;
  return [{ kind, date: dates[0], message: `${when} ${what}.` }];
}
