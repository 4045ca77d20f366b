/** Each strategy's weights through time. */
import { type Views, viewRows } from "../../../db/views.ts";
import { quantile, sum } from "../../core/numeric/statistics.ts";
import { EQUAL_WEIGHT } from "../../method/plan.ts";
import { heatmap } from "../charts/heatmap.ts";
import type { ReportData } from "../data.ts";
import { percent } from "../format.ts";
import { folded, type Html, html, note } from "../html/page.ts";
import { byStrategy, compareText, distinctDates, groupBy, isLambda } from "../rows.ts";

const MAX_ASSETS = 30;

export async function weightsSection({ db, run, names }: ReportData): Promise<Html | undefined> {
  const all = await viewRows(db, "weights", run.runId);
  const weights = all.filter(({ strategy }) => strategy !== EQUAL_WEIGHT);
  const own = weights.filter(isLambda);
  if (own.length === 0) return undefined;
  // One scale for all, which a single large holding must not wash out.
  const sizes = own.map(({ weight }) => weight);
  const max = Math.ceil(20 * quantile(sizes, 0.99)) / 20;
  const maps = (rows: Views["weights"][]): Html => {
    const heatmaps = byStrategy(rows).map(([name, held]) => weightsMap(name, held, max, names));
    return html`<div class="columns three">${heatmaps}</div>`;
  };
  const others = weights.filter((row) => !isLambda(row));
  return html`${note(`A column for each decision, and a row for each asset, the largest holdings first. The colours stop at ${percent(max, 0)}.`)}
${maps(own)}${others.length > 0 && folded("The benchmarks' weights", maps(others))}`;
}

function weightsMap(
  strategy: string,
  weights: Views["weights"][],
  max: number,
  names: ReportData["names"],
): Html {
  const dates = distinctDates(weights);
  const assets = [...groupBy(weights, ({ asset }) => asset)]
    .map(([asset, rows]) => ({ asset, rows, total: sum(rows.map(({ weight }) => weight)) }))
    .sort((a, b) => b.total - a.total || compareText(a.asset, b.asset));
  const rest = assets.length > MAX_ASSETS + 1 ? assets.splice(MAX_ASSETS) : [];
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
  return heatmap(strategy, "portfolio weight", cells, { min: 0, max, percent: true });
}
