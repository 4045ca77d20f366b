import {
  type Constraints,
  checkNames,
  constraintRules,
  groupNames,
  withHalted,
} from "../constraints/constraints.ts";
import { findConflict, solverLimits } from "../constraints/rules.ts";
import { InputError, type Warning } from "../errors.ts";
import { checkSolver, type SearchOptions } from "../front/search.ts";
import { formatCount, formatList } from "../phrases.ts";
import { completeLimits } from "../solver/limits.ts";
import { daysBetween } from "./dates.ts";
import { checkMembership, type Exclusion, excludedAs, screenAssets } from "./eligibility.ts";
import { type Group, groupsOn } from "./groups.ts";
import type { History } from "./history.ts";
import { checkMetrics, warnOfLag } from "./metric-checks.ts";
import { type Metric, type MetricSettings, metricsOn } from "./metrics.ts";
import type { Panel, Rates } from "./panel.ts";
import { checkCurrencies, type RateKind } from "./rate-ages.ts";
import type { Period } from "./schedule.ts";
import { Series } from "./series.ts";
import { checkDecisionSize } from "./size.ts";
import { buildWindow, type Window, windowOptions } from "./window.ts";

/** An ESG return smaller than this is rounding. */
const NO_CHANGE = 1e-13;
/** The oldest that the index's level may be at a month's end, in calendar days. */
const INDEX_AGE = 7;
/** A risk-free rate older than this, in calendar days, is worth a warning. */
const RATE_AGE = 366;
/** Several exclusions that take more of the universe than this are worth a warning. */
const MOST_EXCLUDED = 0.2;

interface PreflightSettings extends MetricSettings {
  lambda: number[];
  bootstrap: { scenarios: number };
  constraints: Constraints;
  search: Pick<SearchOptions, "solver">;
}

/**
 * Builds every window of a run, so that bad data and limits that conflict are refused before any
 * training. Gives what is only worth a warning. The run's first month held is `since`.
 */
export function preflight(
  history: History & Rates,
  periods: Period[],
  settings: PreflightSettings,
  groups: Group[] = [],
  screen = screenAssets,
  since = periods[0].held,
): Warning[] {
  checkNames(settings.constraints, groups, history.prices.assets);
  const options = windowOptions(settings);
  const lone: string[] = [];
  const flat: string[] = [];
  const stale: string[] = [];
  const narrow: Narrowing[] = [];
  const ungrouped = new Map<string, string[]>();
  const oldRates: Record<RateKind, string[]> = { fx: [], interest: [] };
  const doubts = new Map<string, { kind: string; dates: string[] }>();
  for (const { date, held, until } of periods) {
    const window = buildWindow(history, date, options, screen);
    checkDecisionSize(window.assets.length, settings.bootstrap.scenarios, date);
    for (const kind of checkCurrencies(history, window, date < until ? [date, until] : []))
      oldRates[kind].push(date);
    const narrowed = narrowing(history, window, date);
    if (narrowed.share > MOST_EXCLUDED && narrowed.excluded.length > 1) narrow.push(narrowed);
    const unclassified = outsideGroups(groups, window, settings.constraints);
    if (unclassified.length > 0) ungrouped.set(date, unclassified);
    const metrics = metricsOn(history, settings, {
      end: window.end,
      eligible: window.assets,
      held,
      since,
    });
    for (const { kind, message } of checkMetrics(metrics, settings, window, date))
      doubts.set(message, { kind, dates: [...(doubts.get(message)?.dates ?? []), date] });
    checkRules(settings, groups, { ...window, metrics }, date);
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
    ...warnOnce("stale-fx", oldRates.fx, "the newest exchange rate is more than four days old"),
    ...warnOnce(
      "stale-interest",
      oldRates.interest,
      "the newest interest rate is more than three months old",
    ),
    ...warnOfNarrowing(narrow),
    ...warnOfLag(history, settings),
    ...[...doubts].flatMap(([what, { kind, dates }]) => warnOnce(kind, dates, what)),
    ...warnOnce(
      "ungrouped-assets",
      [...ungrouped.keys()],
      `the dates of data.groups leave some assets in no group, so no limit on a group covers them: ${formatList([...new Set([...ungrouped.values()].flat())])}`,
    ),
  ];
}

/** The assets that a decision leaves out, and their share of those that it could have held. */
interface Narrowing {
  date: string;
  excluded: Exclusion[];
  universe: number;
  share: number;
}

function narrowing(history: History, window: Window, date: string): Narrowing {
  const isGone = ({ asset, kind, date = "" }: Exclusion): boolean =>
    kind === "delisted" ||
    (kind === "stale-price" && date < window.start) ||
    checkMembership(history, asset, window.end) !== undefined;
  const excluded = window.exclusions.filter((exclusion) => !isGone(exclusion));
  const universe = excluded.length + window.assets.length;
  return { date, excluded, universe, share: excluded.length / universe };
}

function warnOfNarrowing(narrow: Narrowing[]): Warning[] {
  const [worst] = narrow.toSorted((a, b) => b.share - a.share);
  if (!worst) return [];
  const { date, excluded, universe } = worst;
  const reasons = [...new Set(excluded.map(({ kind }) => kind))].map(
    (kind) => `${kind} (${formatList(excludedAs(kind, excluded), 3)})`,
  );
  return warnOnce(
    "narrow-universe",
    narrow.map((each) => each.date),
    `over ${100 * MOST_EXCLUDED}% of the universe is left out${narrow.length > 1 ? `. On ${date} it is` : ":"} ` +
      `${excluded.length} of ${formatCount(universe, "asset")}, as ${reasons.join(", ")}. The view exclusions has each reason`,
  );
}

/** The eligible assets that dated groups classify at other times, but not now. */
function outsideGroups(groups: Group[], { assets, end }: Window, limits: Constraints): string[] {
  const isNamed = (group: Group): boolean =>
    groupNames(group).some((name) => limits.exclude?.includes(name));
  if (!groups.some((group) => group.stays && (limits.groups || isNamed(group)))) return [];
  const [ever, now] = [groups, groupsOn(groups, end)].map(
    (list) => new Set(list.flatMap((group) => group.assets)),
  );
  if (now.size === 0)
    throw new InputError(
      `data.groups puts no asset in any group on ${end}. Give the groups of that time, start later with --from, or remove the dates to use the same groups throughout.`,
    );
  return assets.filter((asset) => ever.has(asset) && !now.has(asset));
}

function checkRules(
  { constraints, search: { solver } }: PreflightSettings,
  groups: Group[],
  window: Window & { metrics: Metric[] },
  date: string,
): void {
  const { assets } = window;
  const rules = constraintRules(constraints, groups, window);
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
  // Halted holdings may make up what is lacking, which only the run can tell.
  const held = { ...withHalted(window), end: window.end, metrics: window.metrics };
  if (!findConflict(constraintRules(constraints, groups, held), held.assets)) return;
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
