import type { ConstraintSettings } from "../constraints/build.ts";
import { InputError, type Warning } from "../errors.ts";
import type { SearchOptions } from "../front/search.ts";
import type { Group } from "../market/groups.ts";
import type { History } from "../market/history.ts";
import type { Rates } from "../market/panel.ts";
import type { Period } from "../market/schedule.ts";
import { buildWindow, type Window, windowOptions } from "../market/window.ts";
import { metricsOn } from "../metrics/metrics.ts";
import type { MetricSettings } from "../metrics/settings.ts";
import { formatList } from "../phrases.ts";
import { screenAssets } from "../universe/eligibility.ts";
import { checkFeasible, checkNames, ungroupedAssets } from "./constraints.ts";
import { excludedShare, warnOfExclusions } from "./exclusions.ts";
import { checkMetrics, warnOfLookAhead } from "./metrics.ts";
import { checkCurrencies, checkIndex, checkRiskFree } from "./rates.ts";
import { checkDecisionSize } from "./size.ts";
import { warnOnce } from "./warnings.ts";

/** An ESG return smaller than this is rounding. */
const NO_CHANGE = 1e-13;

/** Each completes "On 2020-01-31 …". */
const WARNINGS = {
  "one-asset": "only one asset is eligible, so it gets all the weight",
  "flat-scores": "no ESG score changes in the window, so ESG volatility plays no part",
  "stale-rate": "the newest risk-free rate is more than a year old",
  "stale-fx": "the newest exchange rate is more than four days old",
  "stale-interest": "the newest interest rate is more than three months old",
};
type Kind = keyof typeof WARNINGS;

interface PreflightSettings extends MetricSettings {
  lambda: number[];
  bootstrap: { scenarios: number };
  constraints: ConstraintSettings;
  search: Pick<SearchOptions, "solver">;
}

/**
 * Builds every window of a run, so that bad data and conflicting constraints are refused before any
 * training. It returns the warnings. The run's first month held is `since`.
 */
export function preflight(
  history: History & Rates,
  periods: Period[],
  settings: PreflightSettings,
  groups: Group[] = [],
  screen = screenAssets,
  since = periods[0].held,
): Warning[] {
  const { constraints, search, bootstrap, lambda } = settings;
  checkNames(constraints, groups, history.prices.assets);
  const decisions = periods.map(({ date, held, until }) => {
    const window = buildWindow(history, date, windowOptions(settings), screen);
    const { assets: eligible, end } = window;
    checkDecisionSize(eligible.length, bootstrap.scenarios, date);
    const kinds: Kind[] = checkCurrencies(history, window, date < until ? [date, until] : []);
    const ungrouped = ungroupedAssets(groups, window, constraints);
    const metrics = metricsOn(history, settings, { end, eligible, held, since });
    const ofMetrics = checkMetrics(metrics, settings, window, date);
    checkFeasible(constraints, search.solver, groups, { ...window, metrics }, date);
    kinds.push(...checkRiskFree(history, end), ...checkScores(window, lambda, held));
    return { date, kinds, ungrouped, ofMetrics, excluded: excludedShare(history, window, date) };
  });
  if (history.index)
    checkIndex(history.index, [periods[0].date, ...periods.map(({ until }) => until)]);

  const datesOf = (applies: (decision: (typeof decisions)[number]) => boolean): string[] =>
    decisions.filter(applies).map(({ date }) => date);
  const metricKinds = new Map(
    decisions.flatMap(({ ofMetrics }) => ofMetrics.map(({ message, kind }) => [message, kind])),
  );
  const ungrouped = [...new Set(decisions.flatMap((decision) => decision.ungrouped))];
  return [
    ...Object.entries(WARNINGS).flatMap(([kind, what]) => {
      const dates = datesOf(({ kinds }) => kinds.includes(kind as Kind));
      return warnOnce(kind, dates, what);
    }),
    ...warnOfExclusions(decisions.map(({ excluded }) => excluded)),
    ...warnOfLookAhead(history, settings),
    ...[...metricKinds].flatMap(([what, kind]) => {
      const dates = datesOf(({ ofMetrics }) => ofMetrics.some(({ message }) => message === what));
      return warnOnce(kind, dates, what);
    }),
    ...warnOnce(
      "ungrouped-assets",
      datesOf((decision) => decision.ungrouped.length > 0),
      `the dates of data.groups leave some assets in no group, so no constraint on a group covers them: ${formatList(ungrouped)}`,
    ),
  ];
}

/** Refuses λ = 0 if there is no ESG volatility to minimise. */
function checkScores(
  { assets, esgReturns, start, end }: Window,
  lambda: number[],
  held: string,
): Kind[] {
  if (assets.length === 1) return ["one-asset"];
  if (esgReturns.max() > NO_CHANGE) return [];
  if (!lambda.includes(0)) return ["flat-scores"];
  throw new InputError(
    `No ESG score changes against the others from ${start} to ${end}, so λ = 0 has nothing to minimise ` +
      `for the month ${held}. Leave 0 out of --lambda, lengthen window.months, or give scores with more history.`,
  );
}
