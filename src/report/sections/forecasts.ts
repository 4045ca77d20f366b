/** VaR forecasts against realised losses. */
import { load } from "../../../db/results.ts";
import { recorded } from "../../../db/views.ts";
import type { Model } from "../../core/forecast/forecast.ts";
import { tradingHistory } from "../../core/market/history.ts";
import { realisedReturns } from "../../core/market/returns.ts";
import { mean, quantile } from "../../core/numeric/statistics.ts";
import { COLOURS, INK, type Line, timeChart } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { percent, probability, ratio, share } from "../format.ts";
import { columns, type Html, html, note, table } from "../html/page.ts";

const MODELS: Model[] = ["qlstm", "filtered", "historical"];
const TESTS = [
  ["kupiecP", "Kupiec"],
  ["christoffersenP", "Christoffersen"],
  ["acerbiSzekelyP", "Acerbi–Székely"],
  ["dmHistoricalP", "vs historical"],
  ["dmFilteredP", "vs filtered"],
] as const;

export async function forecastsSection(report: ReportData): Promise<Html | undefined> {
  const { db, run, plan, forecastScores } = report;
  const forecasts = await recorded(db, "forecast", run.runId);
  if (!plan || forecasts.length === 0) return undefined;
  const history = tradingHistory(await load(db, plan.market), 0);
  const { alpha, model: used } = run.settings.forecast;
  const months = forecasts.flatMap(({ date, body }, month) => {
    const period = plan.periods.find((other) => other.date === date);
    const until = period?.until ?? forecasts[month + 1]?.date ?? date;
    const realised = realisedReturns(history, body.assets, date, until).to1DArray();
    const days = realised
      .map((gain, cell) => ({ asset: cell % body.assets.length, loss: -gain }))
      .filter(({ loss }) => !Number.isNaN(loss));
    return days.length > 0 ? { date: until, models: body.models, days } : [];
  });
  if (months.length === 0) return undefined;

  const lines = (value: (thresholds: number[], month: (typeof months)[number]) => number): Line[] =>
    MODELS.filter((model) => months.some(({ models }) => models[model])).map((model) => ({
      name: model === used ? `${model} (used)` : model,
      style: { stroke: COLOURS[MODELS.indexOf(model)], strokeWidth: model === used ? 2.8 : 1.2 },
      points: months.map((month) => {
        const risk = month.models[model];
        return { date: month.date, value: risk ? value(Array.from(risk.var), month) : null };
      }),
    }));
  const realised = {
    name: "realised",
    style: { stroke: INK, strokeWidth: 1.2, strokeDasharray: "3 2" },
    points: months.map(({ date, days }) => {
      const losses = days.map(({ loss }) => loss);
      return { date, value: quantile(losses, 1 - alpha) };
    }),
  };
  const breaches = lines((thresholds, { days }) =>
    mean(days.map(({ asset, loss }) => Number(loss > thresholds[asset]))),
  );
  const tests = TESTS.map(([, name]) => name);
  const scorecard = table({
    heading: ["Model", "Breaches", "Pinball loss", ...tests],
    rows: forecastScores.map((row) => [
      row.model,
      percent(row.hitRate),
      ratio(row.pinballRatio),
      ...TESTS.map(([key]) => probability(row[key])),
    ]),
  });
  return html`${note(`Each asset's daily value at risk is forecast once a month, and should be breached on ${share(alpha)} of days. The realised line is the loss that was exceeded on that share of the month's days, over all assets.`)}
${columns(
  timeChart(
    "Value at risk",
    "daily loss, mean over assets",
    [...lines(mean), realised],
    "percent",
    0,
  ),
  timeChart(
    "Breaches",
    "share of the month's days; the horizontal line is the target",
    breaches,
    "share",
    alpha,
  ),
)}
${forecastScores.length > 0 && [scorecard, note("Pinball loss is a ratio to the historical model's; lower is better. The rest are p-values. Small ones say, in turn: the rate of breaches is wrong; breaches cluster; CVaR is too low; and this model's pinball loss differs from that of the one named.")]}`;
}
