/** Starting mandates' workflows. */
import { randomUUID } from "node:crypto";
import { WorkflowFailedError } from "@temporalio/client";
import { rootCause } from "@temporalio/common";
import type { Outcome } from "../../activities/index.ts";
import { isServed } from "../../db/presence.ts";
import type { mandate, propose } from "../../workflows/index.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import type { Trigger } from "../mandate/schedule.ts";
import type { Platform } from "./platform.ts";

/** Ahead of backtests, which have Temporal's default priority of 3. Children and activities inherit it. */
const LIVE = { priorityKey: 1 };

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

/** Makes a mandate's orders now: on a standing worker if one is up, and otherwise in this process. */
export async function triggerMandate(platform: Platform, runId: string, trigger: Trigger): Promise<Outcome> {
  const workflowId = `${runId}/propose/${randomUUID()}`;
  const taskQueue = (await isServed(platform.db, SHARED_QUEUE)) ? SHARED_QUEUE : randomUUID();
  const worker =
    taskQueue === SHARED_QUEUE ? undefined : await (await import("./worker.ts")).startWorker(platform, taskQueue);
  try {
    const options = { workflowId, taskQueue, priority: LIVE, workflowExecutionTimeout: "1 hour" } as const;
    return await platform.client.workflow.execute<typeof propose>("propose", {
      ...options,
      args: [{ runId, trigger }],
    });
  } catch (error) {
    throw error instanceof WorkflowFailedError ? new Error(rootCause(error.cause), { cause: error }) : error;
  } finally {
    await worker?.stop();
  }
}
