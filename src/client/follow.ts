import { setTimeout as sleep } from "node:timers/promises";
import { isServed } from "../../db/liveness.ts";
import { countProgress, findPlan } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import { endRun, findJob, getRun, type Run } from "../../db/runs.ts";
import { SHARED_QUEUE, SIDE_BY_SIDE } from "../../workflows/queues.ts";
import { sum } from "../core/numeric/statistics.ts";
import { HEAVY_KINDS } from "../method/steps/index.ts";
import { findOpenWorkflow, type Platform } from "../services/platform.ts";
import type { RunningWorker } from "../worker/worker.ts";
import { launch, requireDiskSpace } from "./backtests.ts";
import type { Progress } from "./progress.ts";
import { inWaves } from "./waves.ts";

const POLL_MS = 500;
/** Temporal is asked about the workflow on one poll in this many. */
const WORKFLOW_POLLS = 20;
/** How long the services may be unreachable before this gives up. */
const MAX_OUTAGE_MS = 120_000;

/**
 * Follows a backtest and the rest of its sweep until all have ended or `signal` fires, and returns
 * their final state. A long-running worker does the work if one is up. If none is, or once the last
 * is gone, this process does.
 */
export async function follow(
  platform: Platform,
  runId: string,
  signal: AbortSignal,
  report: (progress: Progress) => void,
): Promise<Run[]> {
  const { db, client } = platform;
  const { workflowId, runs } = await findJob(db, runId);
  const plans = await Promise.all(runs.map(async (run) => load(db, await findPlan(db, run.runId))));
  const totalMonths = sum(plans.map(({ periods }) => periods.length));
  const totalSteps = totalMonths * HEAVY_KINDS.length;
  // In the order in which they start, so that the active ones come first.
  const pending = (await inWaves(db, runs)).flat().map((run) => run.runId);
  const counts = new Map<string, { months: number; heavySteps: number }>();
  let worker: RunningWorker | undefined;

  async function start(): Promise<void> {
    if (!worker && (await isServed(db, SHARED_QUEUE))) return launch(platform, runId, SHARED_QUEUE);
    worker ??= await (await import("../worker/worker.ts")).startWorker(platform, workflowId);
    await launch(platform, runId, workflowId);
  }

  async function checkProgress(poll: number): Promise<void> {
    const statuses = new Set<string>();
    for (const id of pending.slice(0, SIDE_BY_SIDE)) {
      const { status } = await getRun(db, id);
      statuses.add(status);
      counts.set(id, await countProgress(db, id));
      if (status !== "running" && status !== "interrupted") pending.splice(pending.indexOf(id), 1);
    }
    const months = sum([...counts.values()].map((count) => count.months));
    const heavySteps = sum([...counts.values()].map((count) => count.heavySteps));
    report({ months, totalMonths, done: heavySteps / totalSteps });
    if (statuses.has("interrupted")) await start();
    else if (
      statuses.has("running") &&
      poll % WORKFLOW_POLLS === 0 &&
      !(await findOpenWorkflow(client, workflowId))
    ) {
      const error = "Its workflow was ended in Temporal, or lost there.";
      for (const lost of pending) await endRun(db, lost, { kind: "failed", error });
    }
  }

  try {
    if (runs.some(({ status }) => status === "interrupted" || status === "failed")) await start();
    let lastContact = performance.now();
    for (let poll = 1; !signal.aborted; poll++) {
      try {
        await checkProgress(poll);
        lastContact = performance.now();
      } catch (error) {
        if (performance.now() - lastContact > MAX_OUTAGE_MS) throw error;
      }
      if (pending.length === 0) break;
      requireDiskSpace(platform, runId);
      await Promise.race([sleep(POLL_MS), ...(worker ? [worker.done] : [])]);
    }
  } finally {
    await worker?.stop();
  }
  return (await findJob(db, runId)).runs;
}
