/** Dated numbers about assets, such as carbon intensity, as a decision knows them. */
import { closest } from "fastest-levenshtein";
import { InputError } from "../errors.ts";
import { dot, sum } from "../numeric/statistics.ts";
import { formatList, quote } from "../phrases.ts";
import { alignedWeights, type Portfolio } from "../portfolio/trades.ts";
import { addMonths, endOfMonth, monthsBetween, shiftDate } from "./dates.ts";
import { screenAssets } from "./eligibility.ts";
import type { History } from "./history.ts";
import type { Market, Panel } from "./panel.ts";
import { Series } from "./series.ts";
import { type Universe, universeWeights } from "./universe.ts";
import { type WindowSettings, windowOptions, windowSpan } from "./window.ts";

/** The ESG score's name among the metrics. */
export const ESG = "esg";

/** The sum of some fields of one date, perhaps over another, times `scale`. */
interface Derivation {
  numerator: string[];
  denominator?: string;
  scale: number;
}

/** The settings under `constraints.metrics` for one metric, which docs/metrics.md explains. */
export interface MetricLimit {
  min?: number;
  max?: number;
  minRatio?: number;
  maxRatio?: number;
  yearlyCut?: number;
  baseYear?: number;
  excludeAbove?: number;
  excludeBelow?: number;
  missing?: "quartile" | "exclude";
}

export interface MetricSettings extends WindowSettings {
  metrics?: { lagMonths: number; maxAgeMonths?: number; derived?: Record<string, Derivation> };
  constraints: {
    metrics?: Record<string, MetricLimit>;
    minEsgScore?: number;
    minEsgRatio?: number;
  };
}

/** Of the decision for the month `held`, which sees the data up to `end`. */
export interface Viewpoint {
  end: string;
  held: string;
  /** The first month that the run held. */
  since: string;
  eligible: string[];
}

/** A weighted mean over the assets that have a value, if any has, and their share of the weight. */
export interface Average {
  value?: number;
  coverage: number;
}

export interface Metric {
  name: string;
  /** Those that have a value, with that value and the date that the source gives it. */
  assets: string[];
  values: number[];
  dates: string[];
  universe: Average & Pick<Universe, "basis" | "assets">;
  /** Under a yearly cut, once it has begun: the universe's value then, and the years since. */
  base?: { date: string; value?: number; years: number };
}

/** Whether a run has metrics to work out. */
export function hasMetrics({
  data,
  metrics,
  constraints,
}: { data: { metrics?: unknown } } & MetricSettings): boolean {
  return Boolean(data.metrics ?? metrics ?? constraints.metrics);
}

/** Every metric of a run, by name. Nothing that became known after `end` is read. */
export function metricsOn(history: History, settings: MetricSettings, at: Viewpoint): Metric[] {
  const universe = universeWeights(history, at.end, at.eligible);
  return [...metricPanels(history, settings)].map(([name, panel]) => {
    // The history's scores are dated when they became known.
    const timing = name === ESG ? undefined : settings.metrics;
    const known = valuesOn(panel, history.prices, at.end, timing);
    const { basis, assets } = universe;
    const metric = { name, ...known, universe: { ...average(known, universe), basis, assets } };
    const { yearlyCut, baseYear } = limitOn(settings, name);
    const first = baseYear === undefined ? at.since : `${baseYear + 1}-01`;
    if (yearlyCut === undefined || at.held < first) return metric;

    const { date, eligible } =
      first === at.held && first === at.since
        ? { ...at, date: at.end }
        : universeBefore(history, settings, first, at.end);
    const then = valuesOn(panel, history.prices, date, timing);
    const { value } = average(then, universeWeights(history, date, eligible));
    const years = monthsBetween(`${first}-01`, `${at.held}-01`) / 12;
    return { ...metric, base: { date, value, years } };
  });
}

export function limitOn(
  { constraints }: Pick<MetricSettings, "constraints">,
  name: string,
): MetricLimit {
  return new Map(Object.entries(constraints.metrics ?? {})).get(name) ?? {};
}

/** Σwᵢxᵢ over the assets that have a value, divided by their weight. */
export function average(known: Pick<Metric, "assets" | "values">, portfolio: Portfolio): Average {
  const weights = alignedWeights(portfolio, known.assets);
  const covered = sum(weights);
  const value = covered > 0 ? dot(weights, known.values) / covered : undefined;
  return { value, coverage: Math.min(covered / sum(portfolio.weights) || 0, 1) };
}

/** The last day that the decision for the month `held` saw, and the assets that were eligible. */
function universeBefore(
  history: History,
  settings: MetricSettings,
  held: string,
  end: string,
): { date: string; eligible: string[] } {
  const options = windowOptions(settings);
  const monthEnd = endOfMonth(addMonths(held, -1));
  const decided = history.days.findLast((day) => day <= monthEnd && day <= end);
  if (!decided) return { date: monthEnd, eligible: [] };
  const { first, last } = windowSpan(history, decided, options);
  const date = history.days[last] ?? decided;
  if (first >= last) return { date, eligible: [] };
  const verdict = screenAssets({
    history,
    date: decided,
    first,
    last,
    delisting: options.delisting,
  });
  return { date, eligible: history.prices.assets.filter((asset) => !verdict(asset)) };
}

/** The newest value that is known on `date` of each asset that has had a price. */
function valuesOn(
  panel: Panel,
  prices: Panel,
  date: string,
  { lagMonths = 0, maxAgeMonths }: Partial<MetricSettings["metrics"]> = {},
): Pick<Metric, "assets" | "values" | "dates"> {
  const newest = panel.dates.findLastIndex((dated) => shiftDate(dated, lagMonths) <= date);
  const found = panel.assets.flatMap((asset) => {
    const series = new Series(panel, asset);
    const row = series.lastRow(newest);
    if (row < 0 || !new Series(prices, asset).lastDate(date)) return [];
    const dated = panel.dates[row];
    const hasLapsed =
      maxAgeMonths !== undefined && shiftDate(dated, lagMonths + maxAgeMonths) < date;
    return hasLapsed ? [] : { asset, value: series.at(row), dated };
  });
  return {
    assets: found.map(({ asset }) => asset),
    values: found.map(({ value }) => value),
    dates: found.map(({ dated }) => dated),
  };
}

/**
 * The metrics on the source's dates: the derived ones, each field that is limited or is no part of
 * those, and the ESG score if it is limited. Refuses a name that stands for nothing.
 */
export function metricPanels(
  market: Pick<Market, "metrics" | "scores">,
  settings: Pick<MetricSettings, "metrics" | "constraints">,
): Map<string, Panel> {
  const { metrics: limits = {}, minEsgScore, minEsgRatio } = settings.constraints;
  const fields = new Map(Object.entries(market.metrics ?? {}));
  const panels = new Map(fields);
  const parts = new Set<string>();
  for (const [name, derivation] of Object.entries(settings.metrics?.derived ?? {})) {
    const field = (wanted: string): Panel => {
      parts.add(wanted);
      return find(fields, wanted, `metrics.derived.${name}`, "field of data.metrics");
    };
    panels.set(name, derive(name, derivation, field));
    parts.delete(name);
  }
  panels.set(ESG, market.scores);
  const limited = Object.keys(limits);
  for (const name of limited) find(panels, name, "constraints.metrics", "metric");
  if ((minEsgScore ?? minEsgRatio) !== undefined) limited.push(ESG);
  const shown = [...panels].filter(
    ([name]) => limited.includes(name) || (name !== ESG && !parts.has(name)),
  );
  return new Map(shown.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function find(panels: Map<string, Panel>, name: string, setting: string, what: string): Panel {
  const found = panels.get(name);
  if (found) return found;
  const known = [...panels.keys()];
  const remedy = known.some((other) => other !== ESG)
    ? `Did you mean ${closest(name, known)}? There are: ${formatList(known, 20)}.`
    : "Give a file with a column for it as data.metrics.";
  throw new InputError(`${setting} names ${quote(name)}, which is no ${what}. ${remedy}`);
}

/**
 * A date has a value if it has every part of the numerator, so that a gap never lowers a sum. The
 * denominator is the newest of the year up to that date, and must be positive.
 */
function derive(
  name: string,
  { numerator, denominator, scale }: Derivation,
  field: (name: string) => Panel,
): Panel {
  const parts = numerator.map(field);
  const below = denominator === undefined ? undefined : field(denominator);
  const [{ dates, assets }] = parts;
  const rows = parts.map((part) => dates.map((date) => part.dates.indexOf(date)));
  const values = new Float64Array(dates.length * assets.length);
  for (const [column, asset] of assets.entries()) {
    const terms = parts.map((part) => new Series(part, asset));
    const divisor = below && new Series(below, asset);
    for (const [row, date] of dates.entries()) {
      const total = scale * sum(terms.map((term, part) => term.at(rows[part][row])));
      const isUsable =
        !divisor || ((divisor.lastDate(date) ?? "") > shiftDate(date, -12) && divisor.on(date) > 0);
      values[row * assets.length + column] = isUsable
        ? total / (divisor?.on(date) ?? 1)
        : Number.NaN;
    }
  }
  if (values.some(Number.isFinite)) return { dates, assets, values };
  throw new InputError(
    `metrics.derived.${name} has no value for any asset. It needs ${formatList(numerator)} on one date${below ? `, and a positive ${denominator} in the year up to it` : ""}.`,
  );
}
