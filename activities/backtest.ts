/** What a backtest does around its decisions: it opens the books, values each month, and ends. */
import { listRecords, type RunRecord } from "../db/records.ts";
import { endRun } from "../db/runs.ts";
import { digestValue } from "../src/core/encoding.ts";
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { methodFor } from "../src/method/index.ts";
import type { Plan } from "../src/method/plan.ts";
import {
  type ByStrategy,
  forEachStrategy,
  type Month,
  type RunRef,
  type Steps,
} from "../src/method/step.ts";
import { valuation } from "../src/method/steps/valuation.ts";
import { attributeMonth, measure } from "./measures.ts";
import type { Resources } from "./resources.ts";

/** A month's trades, and the workflow that decided them. */
export interface Decision {
  trades: ByStrategy<Trades>;
  workflowId: string;
}

export async function listMonths(
  steps: Steps,
  run: RunRef,
): Promise<{ months: Month[]; parallelMonths: number }> {
  const { periods, settings } = await steps.load(run.plan);
  const months = periods.map((period) => ({ ...run, ...period }));
  return { months, parallelMonths: settings.parallelMonths };
}

/** Starts every strategy in cash, on the day of the first decision. */
export async function openBooks(steps: Steps, run: RunRef): Promise<ByStrategy<Valuation>> {
  const { strategies, periods, settings } = await steps.load(run.plan);
  const opening = { date: periods[0].date, wealth: settings.initialWealth };
  return forEachStrategy(strategies, (strategy) =>
    steps.run({ ...run, ...periods[0] }, valuation, { strategy, inputs: {}, settings: opening }),
  );
}

/** Values each strategy at the month's end, and keeps the decision's history while Temporal has it. */
export async function bookMonth(
  resources: Resources,
  month: Month,
  holdings: ByStrategy<Valuation>,
  { trades, workflowId }: Decision,
): Promise<ByStrategy<Valuation>> {
  const {
    market,
    settings: { delisting },
  } = await resources.load(month.plan);
  const date = month.until;
  const settings = { date, delisting };
  const [valuations] = await Promise.all([
    forEachStrategy(Object.keys(holdings), (strategy) => {
      const inputs = { market, before: holdings[strategy], trades: trades[strategy] };
      return resources.run({ ...month, date }, valuation, { strategy, inputs, settings });
    }),
    resources.keepHistory(month, workflowId),
  ]);
  return valuations;
}

/** Measures a backtest from its records. */
export async function measureBacktest(
  steps: Steps,
  run: RunRef,
  records: RunRecord[],
): Promise<void> {
  const { periods, strategies } = await steps.load(run.plan);
  const recordedIds = (kind: string, strategy = ""): string[] =>
    records
      .filter((record) => record.kind === kind && record.strategy === strategy)
      .map(({ digest }) => digest);
  const forecasts = recordedIds("forecast");
  const traded = strategies.map((strategy) => [strategy, recordedIds("costs", strategy)] as const);
  await Promise.all(
    periods.map((period, month) => {
      const trades = Object.fromEntries(traded.map(([strategy, ids]) => [strategy, ids[month]]));
      const decision = { from: period.date, forecast: forecasts[month], trades };
      return attributeMonth(steps, { ...run, ...period }, decision);
    }),
  );
  await measure(steps, run, {
    periods,
    forecasts,
    valuations: (strategy) => recordedIds("valuation", strategy),
    trades: (strategy) => recordedIds("costs", strategy),
  });
}

/** What repeats when a backtest is run again: not its plan's names, nor its histories' times. */
export function backtestDigest(plan: Plan, records: RunRecord[]): string {
  const { methodVersion, market, groups } = plan;
  const settings = methodFor(methodVersion).decisiveSettings(plan.settings);
  const results = records
    .filter(({ kind }) => kind !== "plan" && kind !== "history")
    .map(({ date, kind, strategy, digest }) => [date, kind, strategy, digest]);
  return digestValue({ methodVersion, market, groups, settings, results });
}

/** Completes a backtest under its digest. */
export async function complete(resources: Resources, run: RunRef): Promise<string> {
  const { db } = resources;
  const plan = await resources.load(run.plan);
  await measureBacktest(resources, run, await listRecords(db, run.runId));
  await resources.keepHistory({ ...run, date: plan.periods[0].date });
  const digest = backtestDigest(plan, await listRecords(db, run.runId));
  await endRun(db, run.runId, { kind: "completed", digest });
  return digest;
}

/** Ends a backtest that failed with `error`, or else was cancelled. */
export async function abandon({ db }: Resources, { runId }: RunRef, error?: string): Promise<void> {
  await endRun(db, runId, error ? { kind: "failed", error } : { kind: "cancelled" });
}
