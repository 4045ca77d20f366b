import { listRecords, type RunRecord } from "../db/records.ts";
import { endRun } from "../db/runs.ts";
import { digestValue, type Id } from "../src/core/encoding.ts";
import { groupsOn } from "../src/core/market/groups.ts";
import type { Period } from "../src/core/market/schedule.ts";
import { windowOptions } from "../src/core/market/window.ts";
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { methodFor } from "../src/method/index.ts";
import { classifications } from "../src/method/labels.ts";
import { EQUAL_WEIGHT, INDEX, type Plan } from "../src/method/plan.ts";
import {
  type ByStrategy,
  forEachStrategy,
  type Month,
  type RunRef,
  type Steps,
} from "../src/method/step.ts";
import { attribution } from "../src/method/steps/attribution.ts";
import type { Forecast } from "../src/method/steps/forecast.ts";
import { esgVolatility, evidence, performance, scorecard } from "../src/method/steps/measures.ts";
import type { Resources } from "./resources.ts";

/** What has been decided, and what came of it. */
interface Past {
  periods: Period[];
  /** One for each period. */
  forecasts: Id<Forecast>[];
  valuations(strategy: string): Id<Valuation>[];
  /** Its trades, with a gap for a period without. */
  trades(strategy: string): Id<Trades>[];
}

/** Measures the strategies, tests them against equal weights, and scores the forecasts. */
export async function measure(
  steps: Steps,
  run: RunRef,
  { periods, forecasts, valuations, trades }: Past,
): Promise<void> {
  const plan = await steps.load(run.plan);
  const { settings, market, strategies, methodVersion } = plan;
  const place = { ...run, date: periods[periods.length - 1].until };
  const { seed, riskFreeRate } = settings;
  const held = strategies.filter((strategy) => valuations(strategy).length > 1);
  await forEachStrategy(held, async (strategy) => {
    const inputs = { market, valuations: valuations(strategy) };
    await steps.run(place, evidence, {
      strategy,
      inputs: { ...inputs, benchmark: valuations(EQUAL_WEIGHT) },
      settings: { seed, riskFreeRate },
    });
    return steps.run(place, performance, {
      strategy,
      inputs: { ...inputs, index: valuations(INDEX) },
      settings: { riskFreeRate },
    });
  });
  if (methodFor(methodVersion).steps.esgVolatility) {
    await forEachStrategy(
      strategies.filter((name) => trades(name).some(Boolean)),
      (strategy) => {
        const ids = trades(strategy);
        const traded = <T>(all: T[]): T[] => all.filter((_, month) => ids[month]);
        return steps.run(place, esgVolatility, {
          strategy,
          inputs: { market, forecasts: traded(forecasts), trades: traded(ids) },
          settings: {
            periods: traded(periods),
            lagMonths: settings.esg.lagMonths,
            scoreBreaks: windowOptions(settings).scoreBreaks,
          },
        });
      },
    );
  }
  await steps.run(place, scorecard, {
    inputs: { market, forecasts },
    settings: { periods, alpha: settings.forecast.alpha },
  });
}

/** Attributes what the decision of `date` earned from the closes of `from` to those of `until`. */
export async function attributeMonth(
  steps: Steps,
  month: Month,
  decision: { from: string; forecast: Id<Forecast>; trades: ByStrategy<Trades> },
): Promise<void> {
  const { methodVersion, market, groups, settings } = await steps.load(month.plan);
  if (!methodFor(methodVersion).steps.attribution) return;
  const { from, forecast, trades } = decision;
  const strategies = Object.keys(trades)
    .filter((strategy) => trades[strategy])
    .sort();
  await steps.run(month, attribution, {
    inputs: { market, forecast, trades: strategies.map((strategy) => trades[strategy]) },
    settings: {
      ...{ strategies, from, until: month.until, delisting: settings.delisting },
      groups: groupsOn(classifications(groups), from),
    },
  });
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
