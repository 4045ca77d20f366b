/** One decision in detail. */
import type { Database } from "../../../../db/connect.ts";
import { type Views, viewRows } from "../../../../db/views.ts";
import { InputError } from "../../../core/errors.ts";
import { sum } from "../../../core/numeric/statistics.ts";
import { formatCount } from "../../../core/phrases.ts";
import { EQUAL_WEIGHT } from "../../../method/plan.ts";
import { STEPS } from "../../../method/steps/index.ts";
import { loadReportData, type ReportData } from "../../../report/data.ts";
import {
  decimal,
  type Format,
  percent,
  ratio,
  runTitle,
  share,
  significant,
  whole,
} from "../../../report/format.ts";
import { folded, type Html, html, note, page, table } from "../../../report/html/page.ts";
import {
  byStrategy,
  compareText,
  distinctDates,
  groupBy,
  inOrder,
  isLambda,
} from "../../../report/rows.ts";
import { attributionSection } from "../../../report/sections/attribution.ts";
import { frontsSection } from "../../../report/sections/fronts.ts";
import { MENU, monthLink, runLink, type TemporalLink } from "../links.ts";

/** Every other kind of constraint is on a weight. */
const UNITS: Record<string, Format> = {
  "min-esg": (score) => decimal(score, 1),
  "min-metric": significant,
  "max-metric": significant,
  "max-assets": whole,
};

export async function monthPage(
  db: Database,
  runId: string,
  date: string,
  temporal: TemporalLink,
): Promise<Html> {
  const report = await loadReportData(db, runId);
  const windows = await viewRows(db, "windows", runId);
  const window = windows.find((row) => row.date === date);
  if (!window) throw new InputError(`This run made no decision on ${date}.`);
  const [weights, trades, scores, forecasts, binding, exclusions, steps] = await Promise.all([
    viewRows(db, "weights", runId, date),
    viewRows(db, "trades", runId, date),
    viewRows(db, "esg_scores", runId, date),
    viewRows(db, "forecasts", runId, date),
    viewRows(db, "binding_limits", runId, date),
    viewRows(db, "exclusions", runId, date),
    viewRows(db, "steps", runId, date),
  ]);
  const dates = distinctDates(windows);
  const [earlier, later] = [-1, 1].map((step) => dates[dates.indexOf(date) + step]);
  const previous = earlier && monthLink(runId, earlier, `← ${earlier}`);
  const next = later && monthLink(runId, later, `${later} →`);
  const sections = {
    "Pareto fronts": await frontsSection({ ...report, frontsOf: date }),
    "Target weights": weights.length > 0 && weightsTable(weights, forecasts, report),
    "Risk and return attribution": await attributionSection(report, date),
    "Binding constraints": listing(
      ["Strategy", "Constraint", "Kind", "Bound", "Value"],
      3,
      inOrder(binding).map((row) => [
        row.strategy,
        row.limitName,
        row.kind,
        ...[row.bound, row.value].map(UNITS[row.kind] ?? share),
      ]),
    ),
    Trades:
      trades.length > 0 &&
      byStrategy(trades).map(([strategy, own]) => tradesTable(strategy, own, report)),
    "Excluded assets": listing(
      ["Asset", "Reason"],
      2,
      exclusions.map(({ asset, reason }) => [report.names.label(asset), reason]),
    ),
    Steps: listing(
      ["Step", "Strategy", "Digest", "Attempt", "Seconds"],
      3,
      inRunOrder(steps).map((row) => [
        row.step,
        row.strategy ?? "",
        row.digest.slice(0, 12),
        String(row.attempt),
        row.cached ? "cached" : ratio(row.seconds),
      ]),
    ),
  };
  const body = html`<h1>The decision of ${date}</h1>
<nav>${runLink(report.run)}${previous}${next}${temporal(report.run)}</nav>
<p>Its estimation window has ${whole(window.observations)} daily returns of ${formatCount(window.assets, "asset")}, from ${window.firstDate} to ${window.lastDate}.
Covariances were shrunk by ${share(window.financialShrinkage)} for prices and ${share(window.esgShrinkage)} for ESG scores,
and the bootstrap's blocks were ${decimal(window.blockLength, 1)} days long on average.</p>
${monthHeldTable(report, date, weights, scores)}
${Object.entries(sections).map(([title, content]) => content && html`<h2>${title}</h2>${content}`)}`;
  return page(`${runTitle(report.run)}, ${date}`, body, { menu: MENU });
}

function listing(heading: string[], labels: number, rows: string[][]): Html | false {
  return rows.length > 0 && table({ heading, rows, labels });
}

function inRunOrder(steps: Views["steps"][]): Views["steps"][] {
  const order: string[] = Object.values(STEPS).map(({ kind }) => kind);
  return steps
    .toSorted((a, b) => compareText(a.strategy ?? "", b.strategy ?? ""))
    .sort((a, b) => order.indexOf(a.step) - order.indexOf(b.step));
}

function monthHeldTable(
  { wealth, strategies }: ReportData,
  date: string,
  weights: Views["weights"][],
  scores: Views["esg_scores"][],
): Html {
  const later = inOrder(wealth.filter((row) => row.date > date));
  const rows = strategies.map((strategy) => {
    const month = later.find((row) => row.strategy === strategy);
    return [
      strategy,
      percent(month?.netReturn),
      decimal(month?.wealth, 0),
      percent(month?.turnover, 1),
      decimal(month?.fees, 0),
      whole(weights.filter((row) => row.strategy === strategy).length || null),
      decimal(scores.find((row) => row.strategy === strategy)?.esgScore, 1),
    ];
  });
  const measures = ["Net return", "Wealth after", "Turnover", "Fees", "Assets", "ESG score"];
  return table({ heading: ["The month held", ...measures], rows });
}

function weightsTable(
  weights: Views["weights"][],
  forecasts: Views["forecasts"][],
  { names }: ReportData,
): Html {
  const chosen = weights.filter(({ strategy }) => strategy !== EQUAL_WEIGHT);
  const strategies = byStrategy(chosen).map(([strategy]) => strategy);
  const risks = new Map(forecasts.filter(({ used }) => used).map((row) => [row.asset, row]));
  const total = (rows: Views["weights"][]): number =>
    sum(rows.filter(isLambda).map(({ weight }) => weight));
  const rows = [...groupBy(chosen, ({ asset }) => asset)]
    .sort(([, a], [, b]) => total(b) - total(a))
    .map(([asset, held]) => [
      names.label(asset),
      ...strategies.map((name) => percent(held.find((row) => row.strategy === name)?.weight, 1)),
      percent(risks.get(asset)?.var),
      percent(risks.get(asset)?.cvar),
    ]);
  return html`${note("Assets that only equal weights hold are not listed. VaR and CVaR are the daily losses that the decision's model forecast.")}
${table({ heading: ["Asset", ...strategies, "VaR", "CVaR"], rows })}`;
}

function tradesTable(strategy: string, trades: Views["trades"][], { names }: ReportData): Html {
  const rows = trades
    .toSorted((a, b) => a.value - b.value)
    .map(({ asset, value, fee }) => [
      names.label(asset),
      value < 0 ? "sell" : "buy",
      whole(Math.abs(value)),
      decimal(fee, 2),
    ]);
  const grid = table({ heading: ["Asset", "Side", "Value", "Fee"], rows, labels: 2 });
  return folded(`${strategy}: ${formatCount(rows.length, "trade")}`, grid);
}
