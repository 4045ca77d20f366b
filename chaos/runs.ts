/** Small backtests, and what is compared of them. */
import type { Database } from "../db/connect.ts";
import { listEvents } from "../db/events.ts";
import { listRecords } from "../db/records.ts";
import { createBacktests, getRun } from "../db/runs.ts";
import { settingsFrom } from "../src/cli/flags.ts";
import { syntheticMarket } from "../src/core/market/synthetic.ts";
import { planBacktest } from "../src/method/index.ts";
import { until } from "./cluster.ts";

/** The whole method over three months, at milliseconds a step. */
export const SMALL = [
  "from=2020-10",
  "lambda=[0.5]",
  "window.months=24",
  "window.minMonths=12",
  "bootstrap.scenarios=300",
  "forecast.epochs=3",
  "search.particles=30",
  "search.iterations=20",
  "search.archive=12",
];

/**
 * Stores a backtest, which a long-running worker then takes. Each seed has its own market, so the
 * cache is of no help.
 */
export async function submit(db: Database, seed: number, set = SMALL, assets = 6): Promise<string> {
  const market = syntheticMarket({ from: "2015-01-01", to: "2020-12-31", assets }, seed);
  const plan = planBacktest(settingsFrom(undefined, { seed: `${seed}`, set }), {
    market,
    sources: [],
    warnings: [],
  });
  return (await createBacktests(db, [{ plan, market }]))[0];
}

/**
 * Not through the view `runs`, whose cost at every poll would show in what is measured of Postgres.
 */
export async function countUnfinished(db: Database): Promise<number> {
  const { rows } =
    await db.$client.query(`select from store.events started where body ->> 'runKind' = 'backtest'
    and not exists (select from store.events where run_id = started.run_id and kind in ('completed', 'failed'))`);
  return rows.length;
}

export async function allFinished(db: Database): Promise<void> {
  await until("the runs to finish", async () => (await countUnfinished(db)) === 0);
}

/** All of a run that must not depend on what befell it. */
export async function loadRunResults(db: Database, runId: string): Promise<object> {
  const { status, error, digest } = await getRun(db, runId);
  const events = (await listEvents(db, runId)).map(({ kind }) => kind);
  // A history holds times and attempts, so only its presence repeats.
  const records = (await listRecords(db, runId)).map(({ date, kind, strategy, digest }) =>
    kind === "history" ? [date, kind] : [date, kind, strategy, digest],
  );
  return { status, error, digest, events, records };
}
