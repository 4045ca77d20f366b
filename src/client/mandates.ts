/** Starting mandates' workflows. */
import { randomUUID } from "node:crypto";
import { WorkflowFailedError } from "@temporalio/client";
import { rootCause } from "@temporalio/common";
import type { RoundResult } from "../../activities/index.ts";
import { isServed } from "../../db/liveness.ts";
import { addTrigger } from "../../db/triggers.ts";
import type { mandate, propose } from "../../workflows/index.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { ROUND_MS, type Trigger } from "../mandate/schedule.ts";
import type { Platform } from "../services/platform.ts";

/**
 * Ahead of backtests, which have Temporal's default priority of 3. Children and activities inherit
 * it.
 */
const LIVE = { priorityKey: 1 };
const WATCH_MS = 1_000;
const DESERTED =
  "The worker stopped while it was deciding. See `mandate status`, and trigger it again if it has no new orders.";

/** Has a mandate's workflow look at its record, and starts one if there is none. */
export async function wakeMandate({ client }: Platform, runId: string): Promise<void> {
  await client.workflow.signalWithStart<typeof mandate>("mandate", {
    workflowId: runId,
    taskQueue: SHARED_QUEUE,
    args: [runId],
    signal: "wake",
    priority: LIVE,
  });
}

/**
 * Makes a mandate's orders now: on `ownQueue` if the caller serves one, else on a long-running
 * worker if one is up, and otherwise on a worker of its own.
 */
export async function triggerMandate(
  platform: Platform,
  runId: string,
  request: Trigger,
  ownQueue?: string,
): Promise<RoundResult> {
  const { db, client } = platform;
  const trigger = { ...request, id: randomUUID() };
  const withdraw = await addTrigger(db, runId, trigger, ROUND_MS);
  const taskQueue = ownQueue ?? ((await isServed(db, SHARED_QUEUE)) ? SHARED_QUEUE : randomUUID());
  const worker =
    ownQueue || taskQueue === SHARED_QUEUE
      ? undefined
      : await (await import("../worker/worker.ts")).startWorker(platform, taskQueue);
  const workflowId = `${runId}/propose/${trigger.id}`;
  // Left alone, the round would keep the operator waiting, and then issue orders whenever a worker
  // came back.
  async function endIfDeserted(): Promise<void> {
    if (!(await isServed(db, taskQueue)))
      await client.workflow.getHandle(workflowId).terminate(DESERTED);
  }
  const watch = setInterval(() => endIfDeserted().catch(() => {}), WATCH_MS);
  try {
    return await client.workflow.execute<typeof propose>("propose", {
      workflowId,
      taskQueue,
      args: [{ runId, trigger }],
      priority: LIVE,
      workflowExecutionTimeout: ROUND_MS,
    });
  } catch (error) {
    throw error instanceof WorkflowFailedError
      ? new Error(rootCause(error.cause), { cause: error })
      : error;
  } finally {
    clearInterval(watch);
    await withdraw().catch(() => {});
    await worker?.stop();
  }
}
