import type { Matrix } from "ml-matrix";
import { InputError } from "../errors.ts";
import { esgReturnsOver } from "../risk/esg-returns.ts";
import { describeExclusion, type Exclusion, screenAssets } from "../universe/eligibility.ts";
import type { Delisting } from "../universe/halts.ts";
import { Calendar } from "./calendar.ts";
import {
  addDays,
  addMonths,
  endOfMonth,
  indexAtOrBefore,
  monthsBetween,
  shiftDate,
  yearMonth,
} from "./dates.ts";
import type { History } from "./history.ts";
import type { CalendarName } from "./holidays.ts";
import { convertReturns, simpleReturns } from "./returns.ts";
import { Series } from "./series.ts";

/** Fewer returns than this in a month, on average, are not daily data. */
const MIN_DAYS_A_MONTH = 10;

export interface WindowOptions {
  months: number;
  minMonths: number;
  /** Trading days by which the data stop before the decision. */
  decisionLag: number;
  /** Without a calendar, the business days are inferred from the prices. */
  calendar?: CalendarName;
  closures?: string[];
  delisting?: Delisting;
  /** The days from which the scores, as they became known, are on a new scale. */
  scoreBreaks?: string[];
}

/** The settings that shape a window. Those stored by method 1 lack the later ones. */
export interface WindowSettings
  extends Pick<WindowOptions, "decisionLag" | "calendar" | "closures" | "delisting"> {
  window: Pick<WindowOptions, "months" | "minMonths">;
  esg?: { lagMonths: number; breaks?: { date: string }[] };
}

export function windowOptions(settings: WindowSettings): WindowOptions {
  const { window, decisionLag, calendar, closures, delisting, esg } = settings;
  const scoreBreaks = esg?.breaks?.map(({ date }) => shiftDate(date, esg.lagMonths));
  return { ...window, decisionLag, calendar, closures, delisting, scoreBreaks };
}

export function exchangeCalendar({
  calendar,
  closures,
}: Pick<WindowOptions, "calendar" | "closures">): Calendar | undefined {
  return calendar && new Calendar(calendar, closures);
}

/** All that a decision may know. Nothing in it is dated after `end`. */
export interface Window {
  start: string;
  end: string;
  /** The eligible assets, which name the columns of every matrix of the month. */
  assets: string[];
  exclusions: Exclusion[];
  /** Daily simple returns in the fund's currency, days × assets, with no gaps. */
  returns: Matrix;
  /** Daily ESG returns, of the same shape. */
  esgReturns: Matrix;
  /** The newest ESG scores. */
  scores: number[];
}

interface Span {
  first: number;
  last: number;
  months: number;
}

/**
 * The first and last trading day of the window for a decision on `date`, and the whole months
 * between them.
 */
export function windowSpan({ days, scores }: History, date: string, options: WindowOptions): Span {
  const last = lastSeen(days, date, options);
  const wanted = indexAtOrBefore(days, endOfMonth(addMonths(yearMonth(date), -options.months)));
  const first =
    scores.dates.length > 0 ? indexAtOrBefore(days, addDays(scores.dates[0], -1)) + 1 : days.length;
  if (wanted >= first) return { first: wanted, last, months: options.months };
  return { first, last, months: first < last ? monthsBetween(days[first], days[last]) : 0 };
}

/**
 * With a lag, the decision day's own row may not exist yet, so days are counted back without it.
 */
function lastSeen(days: string[], date: string, options: WindowOptions): number {
  const { decisionLag } = options;
  const cutoff = decisionLag === 0 ? date : exchangeCalendar(options)?.shift(date, -decisionLag);
  return cutoff
    ? indexAtOrBefore(days, cutoff)
    : indexAtOrBefore(days, addDays(date, -1)) + 1 - decisionLag;
}

/**
 * The window of the decision on `date`. Refuses one that is too short, or has no eligible asset.
 */
export function buildWindow(
  history: History,
  date: string,
  options: WindowOptions,
  screen = screenAssets,
): Window {
  const { first, last } = checkedSpan(history, date, options);
  const days = history.days.slice(first, last + 1);
  const start = history.days[first];
  const end = history.days[last];
  // An asset with neither a price nor a score yet is unknown to this decision, so not even its name
  // appears.
  const known = history.prices.assets.filter((asset) =>
    [history.prices, history.scores].some((panel) => new Series(panel, asset).lastDate(end)),
  );
  const reasons = known.map(screen({ history, date, first, last, delisting: options.delisting }));
  const exclusions = reasons.filter((reason) => reason !== undefined);
  const assets = known.filter((_, position) => !reasons[position]);
  if (assets.length === 0) {
    const list = exclusions.map((each) => `\n  ${each.asset}: ${describeExclusion(each)}`).join("");
    throw new InputError(
      `No asset is eligible on ${date}. Fix the data, choose other months or shorten window.months.${list}`,
    );
  }

  const priceRows = history.rows.slice(first, last + 1);
  const prices = assets.map((asset) => new Series(history.prices, asset).carried(priceRows));
  return {
    start,
    end,
    assets,
    exclusions,
    returns: convertReturns(history, simpleReturns(prices), assets, days),
    esgReturns: esgReturnsOver(history, assets, days, options.scoreBreaks),
    scores: assets.map((asset) => new Series(history.scores, asset).on(end)),
  };
}

/**
 * Those of `assets` that do not trade on `date` itself. A decision whose data stop earlier cannot
 * know, but its orders in them are not filled.
 */
export function untradedOn(
  history: History,
  assets: string[],
  date: string,
  options: WindowOptions,
): string[] {
  const span = windowSpan(history, date, { ...options, decisionLag: 0 });
  const exclusionOf = screenAssets({ history, date, ...span, delisting: options.delisting });
  return assets.filter((asset) => ["halted", "delisted"].includes(exclusionOf(asset)?.kind ?? ""));
}

function checkedSpan(history: History, date: string, options: WindowOptions): Span {
  const span = windowSpan(history, date, options);
  const returns = Math.max(span.last - span.first, 0);
  const found = `The decision on ${date} has ${span.months} months of history (${returns} daily returns)`;
  if (span.months < options.minMonths) {
    throw new InputError(
      `${found} and needs ${options.minMonths} months. Prices begin on ${history.days[0]} and ESG scores on ` +
        `${history.scores.dates[0]}. Give more history, start later with --from, or lower window.minMonths.`,
    );
  }
  if (returns < MIN_DAYS_A_MONTH * span.months) {
    throw new InputError(`${found}, too few for daily data. Give a price for every trading day.`);
  }
  return span;
}
