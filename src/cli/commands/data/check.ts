import type { Settings } from "../../../config/settings.ts";
import { digestValue } from "../../../core/encoding.ts";
import { InputError, type Warning } from "../../../core/errors.ts";
import type { Group } from "../../../core/market/groups.ts";
import { tradingHistory } from "../../../core/market/history.ts";
import type { Market, Panel, Rates } from "../../../core/market/panel.ts";
import { runnableMonths } from "../../../core/market/schedule.ts";
import { buildWindow, windowOptions } from "../../../core/market/window.ts";
import { type Average, metricsOn } from "../../../core/metrics/metrics.ts";
import { hasMetrics } from "../../../core/metrics/settings.ts";
import { formatCount, formatList } from "../../../core/phrases.ts";
import { describeExclusion, type Exclusion } from "../../../core/universe/eligibility.ts";
import { panelColumn } from "../../../ingest/grid.ts";
import { readSources } from "../../../ingest/market.ts";
import type { SourceReport } from "../../../ingest/sources/dataset.ts";
import { classifications } from "../../../method/classifications.ts";
import { chosenMethod, planBacktest } from "../../../method/index.ts";
import { percent, significant } from "../../../report/format.ts";
import { type SettingsFlags, sweepFrom } from "../../flags.ts";
import { print, table } from "../../output.ts";
import { convertedPrices, describeCurrencies } from "./currencies.ts";

const MAX_ASSETS_SHOWN = 8;
const MAX_GROUPS_SHOWN = 30;
const MAX_IDENTIFIERS_SHOWN = 3;

/** One asset's entries, with the two ends to compare with the file. */
interface Coverage {
  asset: string;
  count: number;
  first: { date: string; value: number };
  last: { date: string; value: number };
}

/** What a backtest would do with the data. */
interface Preview {
  /** The months with enough history before them. */
  runnable?: { from: string; to: string; months: number };
  backtest?: {
    from: string;
    to: string;
    lastDecision: string;
    eligible: number;
    exclusions: (Exclusion & { reason: string })[];
    /** The universe's, if there are any. */
    metrics?: ({ metric: string; basis: string } & Average)[];
  };
  warnings: Warning[];
}

export async function run(file: string | undefined, flags: SettingsFlags): Promise<void> {
  const [settings] = sweepFrom(file, flags);
  const { market, ...reading } = await readSources(
    settings.data,
    settings.esg,
    chosenMethod(settings).reading,
    settings,
  );
  if (!reading.sources.length && !reading.fx)
    throw new InputError(
      "There is nothing to check. Give --prices, --esg, --data or a settings file.",
    );

  const { prices, scores } = market;
  const preview =
    prices && scores
      ? previewBacktest({ ...market, prices, scores }, settings, reading.groups)
      : { warnings: [] };
  const sources = reading.sources.flatMap((source) => {
    const panel = panelOf(source, market);
    return panel ? { ...source, coverage: assetCoverage(panel) } : [];
  });
  const conversions = convertedPrices(market, reading.fx, settings.currency);
  const warnings = [...reading.warnings, ...preview.warnings];
  const findings = warnings.map(({ kind, message }) => `  ${kind}: ${message}`);
  const sections = [
    ...sources.map(describeSource),
    ...describeGroups(reading.groups),
    ...describeRiskFree(market),
    ...describeCurrencies(conversions),
    prices && scores
      ? describePreview(preview)
      : "Give both prices and scores to see which months can be run.",
    findings.length ? ["Warnings", ...findings].join("\n") : "Nothing looks wrong.",
  ];
  print(
    flags,
    {
      digest: digestValue(market),
      sources,
      groups: reading.groups,
      conversions,
      ...preview,
      warnings,
    },
    sections.join("\n\n"),
  );
}

function panelOf({ role, read }: SourceReport, market: Partial<Market>): Panel | undefined {
  if (role === "metrics") return market.metrics?.[read.metric];
  return market[role === "esg" ? "scores" : role];
}

function assetCoverage(panel: Panel): Coverage[] {
  return panel.assets.map((asset, column) => {
    const values = panelColumn(panel, column);
    const [first, last] = [
      values.findIndex(Number.isFinite),
      values.findLastIndex(Number.isFinite),
    ].map((row) => ({
      date: panel.dates[row],
      value: values[row],
    }));
    return { asset, count: values.filter(Number.isFinite).length, first, last };
  });
}

/** Data that read well but cannot be run are reported on, not refused. */
function previewBacktest(market: Market, settings: Settings, groups?: Group[]): Preview {
  let runnable: Preview["runnable"];
  try {
    const history = tradingHistory(market, settings.esg.lagMonths);
    const months = runnableMonths(history, windowOptions(settings));
    if (months.length)
      runnable = { from: months[0], to: months[months.length - 1], months: months.length };
    const { periods, warnings } = planBacktest(settings, {
      market,
      groups,
      sources: [],
      warnings: [],
    });
    const last = periods[periods.length - 1];
    const { assets, exclusions, end } = buildWindow(
      history,
      last.date,
      windowOptions(settings),
      chosenMethod(settings).screen,
    );
    const at = { end, eligible: assets, held: last.held, since: periods[0].held };
    const metrics = metricsOn(history, settings, at).map(
      ({ name, universe: { basis, value, coverage } }) => ({
        metric: name,
        basis,
        value,
        coverage,
      }),
    );
    const backtest = {
      ...(hasMetrics(settings) && { metrics }),
      from: periods[0].held,
      to: last.held,
      lastDecision: last.date,
      eligible: assets.length,
      exclusions: exclusions.map((each) => ({ ...each, reason: describeExclusion(each) })),
    };
    return { runnable, backtest, warnings };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { runnable, warnings: [{ kind: "cannot-run", message: error.message }] };
  }
}

function describeSource(source: SourceReport & { coverage: Coverage[] }): string {
  const { role, location, files, read, matching, coverage } = source;
  const renamed = Object.entries(matching?.renamed ?? {}).map(
    ([asset, name]) => `${asset} = ${name}`,
  );
  const facts = {
    ...read,
    ...(read.separator && { separator: JSON.stringify(read.separator) }),
    holds: `${formatCount(source.values, "value")}: ${formatCount(source.assets, "asset")}, ${formatCount(source.dates, "date")} from ${source.first} to ${source.last}`,
    matched: matching && formatCount(matching.matched, "priced asset"),
    renamed: formatList(renamed),
    "not found": formatList(matching?.absent ?? []),
    "not priced": formatList(matching?.unused ?? []),
  };
  const shown = coverage.toSorted((a, b) => a.count - b.count).slice(0, MAX_ASSETS_SHOWN);
  const rows = shown.map(({ asset, count, first, last }) =>
    [asset, count, first.date, first.value, last.date, last.value].map(String),
  );
  const lines = [
    ...Object.entries(facts).flatMap(([name, fact]) => (fact ? `${name.padEnd(12)} ${fact}` : [])),
    "",
    ...table(["asset", "values", "first", "", "last", ""], rows).split("\n"),
    ...(coverage.length > shown.length
      ? [`and ${coverage.length - shown.length} more, none with fewer values; --json lists all`]
      : []),
  ];
  return [
    `${role}: ${location}${files > 1 ? ` (${files} files)` : ""}`,
    ...lines.map((line) => `  ${line}`.trimEnd()),
  ].join("\n");
}

/** A line for each column, so that one of names or codes cannot crowd out the sectors. */
function describeGroups(groups: Group[] = []): string[] {
  if (groups.length === 0) return [];
  const classifying = new Set(classifications(groups).map(({ field }) => field));
  const lines = [...new Set(groups.map(({ field }) => field))].map((field) => {
    const sizes = groups
      .filter((group) => group.field === field)
      .sort((a, b) => b.assets.length - a.assets.length)
      .map(({ name, assets }) => `${name} (${assets.length})`);
    const shown = classifying.has(field) ? MAX_GROUPS_SHOWN : MAX_IDENTIFIERS_SHOWN;
    return `  ${field.padEnd(12)} ${formatList(sizes, shown)}`;
  });
  const title = groups.some(({ stays }) => stays) ? "groups, with dates" : "groups";
  return [[title, ...lines].join("\n")];
}

function describeRiskFree({ riskFree }: Partial<Market> & Rates): string[] {
  const rate = ({ date, value }: Coverage["first"]): string =>
    `${percent(value)} a year on ${date}`;
  return (riskFree ? assetCoverage(riskFree) : []).map(
    ({ first, last }) => `riskFree: from ${rate(first)} to ${rate(last)}`,
  );
}

function describePreview({ runnable, backtest }: Preview): string {
  if (!runnable) return "No month has enough history to be run.";
  if (!backtest)
    return `The months from ${runnable.from} to ${runnable.to} have enough history, but a backtest with these settings would be rejected: see cannot-run below.`;
  const range = `${formatCount(runnable.months, "month")} can be run, from ${runnable.from} to ${runnable.to}.`;
  const { from, to, lastDecision, eligible, exclusions, metrics = [] } = backtest;
  return [
    `${range} With these settings, the backtest runs from ${from} to ${to}.`,
    `On ${lastDecision}, the last decision, ${eligible} of ${formatCount(eligible + exclusions.length, "asset")} are eligible.`,
    ...exclusions.slice(0, MAX_ASSETS_SHOWN).map(({ asset, reason }) => `  ${asset}: ${reason}`),
    ...metrics.map(
      ({ metric, basis, value, coverage }) =>
        `On that day, ${metric} is ${significant(value)} for ${basis === "index" ? "the index" : "equal weights"}, with a coverage of ${percent(coverage, 1)}.`,
    ),
  ].join("\n");
}
