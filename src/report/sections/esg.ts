/** Each strategy's ESG score and ESG volatility. */
import { viewRows } from "../../../db/views.ts";
import { mean } from "../../core/numeric/statistics.ts";
import { EQUAL_WEIGHT } from "../../method/plan.ts";
import { strategyLines, timeChart } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { decimal, percent } from "../format.ts";
import { columns, type Html, html, note, table } from "../html/page.ts";
import { byStrategy } from "../rows.ts";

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
    "vs 1/N",
    ...(measured ? ["Volatility", "Forecast"] : []),
  ];
  const lines = strategyLines(scores, strategies, ({ esgScore }) => esgScore);
  return columns(
    timeChart("ESG score of the portfolio", "0 to 100; higher is better", lines, "score"),
    html`<div><p>The method minimises the volatility of ESG scores, and does not reward their level. So a strategy may well score lower than equal weights.</p>
${table({ heading, rows })}${measured && note("Volatility is monthly, of scores relative to the mean score, so equal weights have little by construction.")}</div>`,
  );
}
