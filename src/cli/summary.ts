import type { Database } from "../../db/connect.ts";
import { viewRows } from "../../db/query.ts";
import type { Run } from "../../db/runs.ts";
import type { Warning } from "../core/errors.ts";
import { decimal, type OutputFlags, percent, print, shortId, table } from "./output.ts";

type Measures = Record<string, number | null>;
type Strategy = Measures & { strategy: string };
type Model = Measures & { model: string };

/** Prints a run: its state, and once it is complete its strategies beside the benchmarks. */
export async function printSummary(db: Database, run: Run, flags: OutputFlags): Promise<void> {
  const rank = ({ strategy }: Strategy): string => (strategy.startsWith("lambda") ? `0${strategy}` : strategy);
  const performance = (await viewRows<Strategy>(db, "performance", run.runId)).sort((a, b) =>
    rank(a) < rank(b) ? -1 : 1,
  );
  const forecastScores = await viewRows<Model>(db, "forecast_scores", run.runId);
  const warnings = await viewRows<Warning>(db, "warnings", run.runId);
  const synthetic = warnings.find(({ kind }) => kind === "synthetic");
  const held = run.kind === "mandate" ? "a mandate" : `holding ${run.firstMonth} to ${run.lastMonth}`;
  const parts = [
    `Run ${shortId(run.runId)}${run.name ? ` (${run.name})` : ""}: ${run.status}, ${held}, seed ${run.seed}`,
    run.error,
    run.kind === "backtest" &&
      ["interrupted", "failed"].includes(run.status) &&
      `To go on: rebalancer resume ${shortId(run.runId)}`,
    performance.length > 0 && strategiesTable(performance),
    forecastScores.length > 0 && modelsTable(forecastScores),
    synthetic?.message ??
      (warnings.length > 0 && `Warnings on the data: ${warnings.length}, in the view \`warnings\`.`),
    run.digest && `Digest ${run.digest}${run.backend ? `\nTrained on ${run.backend}` : ""}`,
  ];
  print(flags, { ...run, performance, forecastScores, warnings }, parts.filter(Boolean).join("\n\n"));
}

const MEASURES: [label: string, key: string, format: (value: number | null) => string][] = [
  ["Final wealth", "finalWealth", (value) => decimal(value, 0)],
  ["CAGR", "cagr", percent],
  ["Sharpe ratio, monthly", "sharpe", (value) => decimal(value, 3)],
  ["  before fees", "grossSharpe", (value) => decimal(value, 3)],
  ["Mean return, monthly", "meanReturn", percent],
  ["Volatility, monthly", "volatility", percent],
  ["Deepest drawdown", "maxDrawdown", percent],
  ["Mean drawdown", "meanDrawdown", percent],
  ["Turnover, monthly", "meanTurnover", (value) => percent(value, 1)],
  ["Fees, monthly", "meanFees", (value) => decimal(value, 0)],
  ["Diversification index", "diversificationIndex", (value) => decimal(value, 3)],
  ["Assets held, mean", "meanAssets", (value) => decimal(value, 1)],
];

function strategiesTable(strategies: Strategy[]): string {
  return table(
    ["After fees", ...strategies.map(({ strategy }) => strategy)],
    MEASURES.map(([label, key, format]) => [label, ...strategies.map((strategy) => format(strategy[key]))]),
  );
}

function modelsTable(models: Model[]): string {
  return table(
    ["VaR model", "Hit rate", "Kupiec p", "Pinball loss / historical"],
    models.map((row) => [row.model, percent(row.hitRate), decimal(row.kupiecP, 3), decimal(row.pinballRatio, 3)]),
  );
}
