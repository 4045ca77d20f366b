import { setTimeout as sleep } from "node:timers/promises";
import { isServed } from "../../db/presence.ts";
import { countProgress, planOf } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import { endRun, getRun, type Run } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { launch, openWorkflow } from "./launch.ts";
import type { Platform } from "./platform.ts";
import type { RunningWorker } from "./worker.ts";

const POLL_MS = 300;
/** Temporal is asked about the workflow on one poll in this many. */
const WORKFLOW_POLLS = 20;
/** How long the services may stay out of reach. */
const OUTAGE_MS = 120_000;

export interface Progress {
  months: number;
  totalMonths: number;
  /** The share of the work that is done, from 0 to 1. */
  done: number;
}

/**
 * Sees a run through until it ends or `signal` fires, and gives it as it then stands. A standing worker does the
 * work if one is up. If none is, or once the last is gone, this process does.
 */
export async function follow(
  platform: Platform,
  runId: string,
  signal: AbortSignal,
  report: (progress: Progress) => void,
): Promise<Run> {
  const { db, client } = platform;
  const { periods, settings } = await load(db, await planOf(db, runId));
  let worker: RunningWorker | undefined;

  async function start(): Promise<void> {
    if (!worker && (await isServed(db, SHARED_QUEUE))) return launch(platform, runId, SHARED_QUEUE);
    worker ??= await (await import("./worker.ts")).startWorker(platform, runId);
    await launch(platform, runId, runId);
  }

  async function hasEnded(poll: number): Promise<boolean> {
    const { status } = await getRun(db, runId);
    const { months, heavySteps } = await countProgress(db, runId);
    report({ months, totalMonths: periods.length, done: heavySteps / periods.length / (1 + settings.lambda.length) });
    if (status === "interrupted") await start();
    else if (status !== "running") return true;
    else if (poll % WORKFLOW_POLLS === 0 && !(await openWorkflow(client, runId))) {
      await endRun(db, runId, { kind: "failed", error: "Its workflow was ended in Temporal, or lost there." });
    }
    return false;
  }

  try {
    if ((await getRun(db, runId)).status !== "running") await start();
    let reached = performance.now();
    for (let poll = 1; !signal.aborted; poll++) {
      try {
        if (await hasEnded(poll)) break;
        reached = performance.now();
      } catch (error) {
        if (performance.now() - reached > OUTAGE_MS) throw error;
      }
      await Promise.race([sleep(POLL_MS), ...(worker ? [worker.done] : [])]);
    }
  } finally {
    await worker?.stop();
  }
  return getRun(db, runId);
}
