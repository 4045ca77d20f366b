/** One worker against two, each on one core, and what their steps cost the servers. Linux only. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Cluster } from "../chaos/cluster.ts";
import { allFinished, submit } from "../chaos/runs.ts";
import { getRun } from "../db/runs.ts";
import type { Row } from "./harness.ts";

const [ASSETS, MONTHS] = [25, 12];
const TICKS_A_SECOND = 100;

/** The processor seconds of a process and its descendants, living or not. */
function processorSeconds(pid: number): number {
  const read = (file: string): string => {
    try {
      return readFileSync(`/proc/${pid}/${file}`, "utf8");
    } catch {
      return "";
    }
  };
  const ticks = read("stat")
    .replace(/^.*\) /, "")
    .split(" ")
    .slice(11, 15)
    .map(Number);
  const children = (read(`task/${pid}/children`).match(/\d+/g) ?? []).map((child) =>
    processorSeconds(Number(child)),
  );
  return [...ticks.map((count) => count / TICKS_A_SECOND), ...children].reduce(
    (sum, seconds) => sum + seconds,
    0,
  );
}

interface Timing {
  seconds: number;
  digest: string | null;
  steps: number;
  /** Processor seconds. */
  temporal: number;
  postgres: number;
  worker: number;
}

/** A backtest with the default settings, in an empty database, with a worker on each of `cores`. */
export async function timeOn(cluster: Cluster, cores: number[]): Promise<Timing> {
  const { db, route } = await cluster.newDatabase();
  const [{ child }] = await Promise.all(cores.map((core) => cluster.startWorker(route, core)));
  const pids = [cluster.pidOf("temporal"), cluster.pidOf("postgres"), Number(child.pid)];
  const before = pids.map(processorSeconds);
  const runId = await submit(db, 1, ["from=2020-01"], ASSETS);
  await allFinished(db);
  const [temporal, postgres, worker] = pids.map((pid, i) => processorSeconds(pid) - before[i]);
  await cluster.stopWorkers();

  const { digest, error, startedAt, endedAt } = await getRun(db, runId);
  assert.equal(error, null);
  // An activity is a step, as Temporal counts them.
  const { rows } = await db.$client.query(`select count(*)::integer as steps from store.recorded,
    jsonb_path_query(body, '$.history.events[*].activityTaskScheduledEventAttributes') where kind = 'history'`);
  return {
    seconds: (Number(endedAt) - Number(startedAt)) / 1000,
    digest,
    ...rows[0],
    temporal,
    postgres,
    worker,
  };
}

export async function workerRows(): Promise<Row[]> {
  if (process.platform !== "linux" || availableParallelism() < 2) return [];
  const [one, two] = await Cluster.with(async (cluster) => [
    await timeOn(cluster, [0]),
    await timeOn(cluster, [0, 1]),
  ]);
  assert.equal(two.digest, one.digest);
  const each = (seconds: number): string => `${((1000 * seconds) / one.steps).toFixed(1)} ms`;
  return [
    {
      work: `${MONTHS} months of ${ASSETS} assets on two one-core workers`,
      seconds: two.seconds,
      peer: "one such worker",
      peerSeconds: one.seconds,
      note: `Same digest. A step costs Temporal ${each(one.temporal)}, Postgres ${each(one.postgres)} and the worker ${each(one.worker)}.`,
    },
  ];
}
