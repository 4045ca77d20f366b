/** What was held, what trading it cost, and how sustainable it was. */

import { type Views, viewRows } from "../../../db/views.ts";
import { mean, quantile, sum } from "../../core/numeric/statistics.ts";
import { formatCount } from "../../core/phrases.ts";
import { EQUAL_WEIGHT } from "../../method/plan.ts";
import { strategyLines, timeChart } from "../charts.ts";
import type { ReportData } from "../data.ts";
import { decimal, percent, whole } from "../format.ts";
import { heatmap } from "../heatmap.ts";
import { columns, folded, type Html, html, note, table } from "../page.ts";
import { byStrategy, compareText, distinctDates, groupBy, isOwn } from "../rows.ts";

const MOST_ASSETS = 30;

export async function weightsSection({ db, run, names }: ReportData): Promise<Html | undefined> {
  const all = await viewRows(db, "weights", run.runId);
  const weights = all.filter(({ strategy }) => strategy !== EQUAL_WEIGHT);
  const own = weights.filter(isOwn);
  if (own.length === 0) return undefined;
  // One scale for all, which a single large holding must not wash out.
  const sizes = own.map(({ weight }) => weight);
  const most = Math.ceil(20 * quantile(sizes, 0.99)) / 20;
  const maps = (rows: Views["weights"][]): Html => {
    const heatmaps = byStrategy(rows).map(([name, held]) => weightsMap(name, held, most, names));
    return html`<div class="columns three">${heatmaps}</div>`;
  };
  const others = weights.filter((row) => !isOwn(row));
  return html`${note(`A column for each decision, and a row for each asset, the largest holdings first. The colours stop at ${percent(most, 0)}.`)}
${maps(own)}${others.length > 0 && folded("The benchmarks' weights", maps(others))}`;
}

function weightsMap(
  strategy: string,
  weights: Views["weights"][],
  most: number,
  names: ReportData["names"],
): Html {
  const dates = distinctDates(weights);
  const assets = [...groupBy(weights, ({ asset }) => asset)]
    .map(([asset, rows]) => ({ asset, rows, total: sum(rows.map(({ weight }) => weight)) }))
    .sort((a, b) => b.total - a.total || compareText(a.asset, b.asset));
  const rest = assets.length > MOST_ASSETS + 1 ? assets.splice(MOST_ASSETS) : [];
  const others = rest.flatMap(({ rows }) => rows);
  if (rest.length > 0) assets.push({ asset: `${rest.length} others`, rows: others, total: 0 });
  const values = assets.map(({ rows }) => {
    const byDate = groupBy(rows, ({ date }) => date);
    return dates.map((date) => sum((byDate.get(date) ?? []).map(({ weight }) => weight)));
  });
  const cells = {
    rows: assets.map(({ asset }) => names.label(asset)),
    columns: dates.map((date) => date.slice(0, 7)),
    values,
  };
  return heatmap(strategy, "share of wealth", cells, { least: 0, most, percent: true });
}

export function tradingSection({ wealth, strategies }: ReportData): Html | undefined {
  const months = wealth.filter(({ turnover }) => turnover !== null);
  if (months.length === 0) return undefined;
  const turnover = strategyLines(months, strategies, (row) => row.turnover);
  const fees = strategyLines(months, strategies, (_, month, rows) =>
    sum(rows.slice(0, month + 1).map((row) => row.fees)),
  );
  const unit = "a month's purchases plus sales, as a share of wealth";
  return columns(
    timeChart("Turnover", unit, turnover, "share", 0),
    timeChart("Fees paid so far", "in the prices' currency", fees, "amount", 0),
  );
}

export async function esgSection(report: ReportData): Promise<Html | undefined> {
  const { db, run, strategies, performance } = report;
  const scores = await viewRows(db, "esg_scores", run.runId);
  if (scores.length === 0) return undefined;
  const meanScore = (rows: typeof scores) => mean(rows.flatMap(({ esgScore }) => esgScore ?? []));
  const means = new Map(byStrategy(scores).map(([name, rows]) => [name, meanScore(rows)]));
  const equal = Number(means.get(EQUAL_WEIGHT));
  const measured = performance.some(({ esgVolatility }) => esgVolatility !== null);
  const rows = [...means].map(([name, score]) => {
    const row = performance.find(({ strategy }) => strategy === name);
    const volatility = measured ? [row?.esgVolatility, row?.forecastEsgVolatility] : [];
    return [
      name,
      decimal(score, 1),
      decimal(score - equal, 1),
      ...volatility.map((v) => percent(v)),
    ];
  });
  const heading = [
    "Strategy",
    "Mean score",
    "Over equal",
    ...(measured ? ["Volatility", "Forecast"] : []),
  ];
  const lines = strategyLines(scores, strategies, ({ esgScore }) => esgScore);
  return columns(
    timeChart("ESG score of the portfolio", "0 to 100; higher is better", lines, "score"),
    html`<div><p>The method counts how much scores move, not how high they are, so it may well hold a lower score than equal weights do.</p>
${table({ heading, rows })}${measured && note("Volatility is monthly, of scores relative to the mean score, so equal weights have little by construction.")}</div>`,
  );
}

export async function limitsSection({ db, run }: ReportData): Promise<Html | undefined> {
  const binding = await viewRows(db, "binding_limits", run.runId);
  if (binding.length === 0) return undefined;
  const limitKey = ({ kind, asset, limitName }: Views["binding_limits"]): string =>
    asset === null ? `${kind} ${limitName}` : kind;
  const rows = byStrategy(binding).flatMap(([strategy, own]) =>
    [...groupBy(own, limitKey).values()]
      .sort((a, b) => b.length - a.length)
      .map((found) => {
        const names = new Set(found.map(({ limitName }) => limitName));
        const name = names.size > 1 ? `weights of ${names.size} assets` : found[0].limitName;
        return [strategy, name, found[0].kind, whole(distinctDates(found).length)];
      }),
  );
  const heading = ["Strategy", "Limit", "Kind", "Decisions bound"];
  const grid = table({ heading, rows, labels: 3 });
  const shown = rows.length > 15 ? folded(formatCount(rows.length, "limit"), grid) : grid;
  return html`${note("A limit binds where the portfolio chosen lies on it. Under eased-turnover, the cap on turnover yielded to the other limits.")}${shown}`;
}
