import { listRecords } from "../db/records.ts";
import { load } from "../db/results.ts";
import { endRun } from "../db/runs.ts";
import type { RecordKind } from "../db/schema.ts";
import { EQUAL_WEIGHT } from "../src/config/plan.ts";
import { decisiveSettings } from "../src/config/settings.ts";
import { digestOf, type Id } from "../src/core/encoding.ts";
import type { Forecast } from "../src/core/formulas.ts";
import type { Period } from "../src/core/market/schedule.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { forEachStrategy, type Resources, type RunRef, runStep } from "./step.ts";

/** What has been decided, and what came of it. */
interface Past {
  periods: Period[];
  /** One for each period. */
  forecasts: Id<Forecast>[];
  valuations(strategy: string): Id<Valuation>[];
}

/** Measures the strategies, tests them against equal weights and scores the forecasts, over at least one month. */
export async function measure(
  resources: Resources,
  run: RunRef,
  { periods, forecasts, valuations }: Past,
): Promise<void> {
  const { settings, market, strategies } = await load(resources.db, run.plan);
  const place = { ...run, date: periods[periods.length - 1].until };
  await forEachStrategy(
    strategies.filter((strategy) => valuations(strategy).length > 1),
    async (strategy) => {
      const inputs = { valuations: valuations(strategy) };
      await runStep(resources, place, {
        kind: "evidence",
        strategy,
        formula: "evidence",
        inputs: { ...inputs, benchmark: valuations(EQUAL_WEIGHT) },
        settings: { seed: settings.seed },
      });
      return runStep(resources, place, { kind: "performance", strategy, formula: "performance", inputs });
    },
  );
  await runStep(resources, place, {
    kind: "scorecard",
    formula: "scorecard",
    inputs: { market, forecasts },
    settings: { periods, alpha: settings.forecast.alpha },
  });
}

/** Completes a backtest under its digest. */
export async function complete(resources: Resources, run: RunRef): Promise<string> {
  const { db } = resources;
  const { settings, market, periods, methodVersion } = await load(db, run.plan);
  const records = await listRecords(db, run.runId);
  const idsOf = (kind: RecordKind, strategy = ""): string[] =>
    records.filter((record) => record.kind === kind && record.strategy === strategy).map(({ digest }) => digest);
  await measure(resources, run, {
    periods,
    forecasts: idsOf("forecast"),
    valuations: (strategy) => idsOf("valuation", strategy),
  });

  // The plan holds names and paths, which change no result.
  const results = (await listRecords(db, run.runId))
    .filter(({ kind }) => kind !== "plan")
    .map(({ date, kind, strategy, digest }) => [date, kind, strategy, digest]);
  const digest = digestOf({ methodVersion, market, settings: decisiveSettings(settings), results });
  await endRun(db, run.runId, { kind: "completed", digest });
  return digest;
}

/** Ends a backtest that failed with `error`, or else was cancelled. */
export async function abandon({ db }: Resources, { runId }: RunRef, error?: string): Promise<void> {
  await endRun(db, runId, error ? { kind: "failed", error } : { kind: "cancelled" });
}
