/** Dated numbers about assets, such as carbon intensity, as a decision knows them. */
import { addMonths, endOfMonth, monthsBetween, shiftDate } from "../market/dates.ts";
import type { History } from "../market/history.ts";
import type { Panel } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { windowOptions, windowSpan } from "../market/window.ts";
import { dot, sum } from "../numeric/statistics.ts";
import { alignedWeights, type Portfolio } from "../portfolio/weights.ts";
import { screenAssets } from "../universe/eligibility.ts";
import { type Universe, universeWeights } from "../universe/weights.ts";
import { metricPanels } from "./panels.ts";
import type { MetricSettings } from "./settings.ts";
import { constraintOn, ESG } from "./settings.ts";

/** The decision for the month `held`, which sees the data up to `end`. */
export interface AsOf {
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

/** Every metric of a run, by name. Nothing that became known after `end` is read. */
export function metricsOn(history: History, settings: MetricSettings, at: AsOf): Metric[] {
  const universe = universeWeights(history, at.end, at.eligible);
  return [...metricPanels(history, settings)].map(([name, panel]) => {
    // The history's scores are dated when they became known.
    const timing = name === ESG ? undefined : settings.metrics;
    const known = valuesOn(panel, history.prices, at.end, timing);
    const { basis, assets } = universe;
    const metric = {
      name,
      ...known,
      universe: { ...weightedAverage(known, universe), basis, assets },
    };
    const { yearlyCut, baseYear } = constraintOn(settings.constraints, name);
    const first = baseYear === undefined ? at.since : `${baseYear + 1}-01`;
    if (yearlyCut === undefined || at.held < first) return metric;

    const { date, eligible } =
      first === at.held && first === at.since
        ? { ...at, date: at.end }
        : universeBefore(history, settings, first, at.end);
    const then = valuesOn(panel, history.prices, date, timing);
    const { value } = weightedAverage(then, universeWeights(history, date, eligible));
    const years = monthsBetween(`${first}-01`, `${at.held}-01`) / 12;
    return { ...metric, base: { date, value, years } };
  });
}

/** Σwᵢxᵢ over the assets that have a value, divided by their weight. */
export function weightedAverage(
  known: Pick<Metric, "assets" | "values">,
  portfolio: Portfolio,
): Average {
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
  const exclusionOf = screenAssets({
    history,
    date: decided,
    first,
    last,
    delisting: options.delisting,
  });
  return { date, eligible: history.prices.assets.filter((asset) => !exclusionOf(asset)) };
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
