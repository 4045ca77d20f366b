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
const MANDATE_PRIORITY = { priorityKey: 1 };
const POLL_MS = 1_000;
const WORKER_STOPPED =
  "The worker stopped while it was deciding. See `mandate status`, and trigger it again if it has no new orders.";

/** Signals a mandate's workflow to read its record, and starts one if there is none. */
export async function wakeMandate({ client }: Platform, runId: string): Promise<void> {
  await client.workflow.signalWithStart<typeof mandate>("mandate", {
    workflowId: runId,
    taskQueue: SHARED_QUEUE,
    args: [runId],
    signal: "wake",
    priority: MANDATE_PRIORITY,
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
  // Otherwise the round would keep the operator waiting, and then issue orders whenever a worker
  // came back.
  async function terminateIfNoWorker(): Promise<void> {
    if (!(await isServed(db, taskQueue)))
      await client.workflow.getHandle(workflowId).terminate(WORKER_STOPPED);
  }
  const timer = setInterval(() => terminateIfNoWorker().catch(() => {}), POLL_MS);
  try {
    return await client.workflow.execute<typeof propose>("propose", {
      workflowId,
      taskQueue,
      args: [{ runId, trigger }],
      priority: MANDATE_PRIORITY,
      workflowExecutionTimeout: ROUND_MS,
    });
  } catch (error) {
    throw error instanceof WorkflowFailedError
      ? new Error(rootCause(error.cause), { cause: error })
      : error;
  } finally {
    clearInterval(timer);
    await withdraw().catch(() => {});
    await worker?.stop();
  }
}
