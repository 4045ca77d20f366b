import { listRecords } from "../db/records.ts";
import { load } from "../db/results.ts";
import { endRun } from "../db/runs.ts";
import type { RecordKind } from "../db/schema.ts";
import { decisiveSettings } from "../src/config/settings.ts";
import { digestOf } from "../src/core/encoding.ts";
import { forEachStrategy, type Resources, type RunRef, runStep } from "./step.ts";

/** Measures the strategies, scores the forecasts, and completes the run under its digest. */
export async function complete(resources: Resources, { runId, plan }: RunRef): Promise<string> {
  const { db } = resources;
  const { settings, market, periods, strategies, methodVersion } = await load(db, plan);
  const place = { runId, date: periods[periods.length - 1].until };
  const records = await listRecords(db, runId);
  const idsOf = (kind: RecordKind, strategy = ""): string[] =>
    records.filter((record) => record.kind === kind && record.strategy === strategy).map(({ digest }) => digest);

  await forEachStrategy(strategies, (strategy) => {
    const inputs = { valuations: idsOf("valuation", strategy) };
    return runStep(resources, place, { kind: "performance", strategy, formula: "performance", inputs });
  });
  await runStep(resources, place, {
    kind: "scorecard",
    formula: "scorecard",
    inputs: { market, forecasts: idsOf("forecast") },
    settings: { periods, alpha: settings.forecast.alpha },
  });

  const results = (await listRecords(db, runId)).map(({ date, kind, strategy, digest }) => [
    date,
    kind,
    strategy,
    digest,
  ]);
  const digest = digestOf({ methodVersion, market, settings: decisiveSettings(settings), results });
  await endRun(db, runId, { status: "completed", digest });
  return digest;
}

/** Ends a run that failed with `error`, or else was cancelled. */
export async function abandon({ db }: Resources, { runId }: RunRef, error?: string): Promise<void> {
  await endRun(db, runId, error ? { status: "failed", error } : { status: "cancelled" });
}
