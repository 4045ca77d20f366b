/** Starting, moving and cancelling runs' workflows. */
import { randomUUID } from "node:crypto";
import {
  type Client,
  type WorkflowExecutionDescription,
  WorkflowFailedError,
  WorkflowNotFoundError,
} from "@temporalio/client";
import { rootCause } from "@temporalio/common";
import type { Outcome } from "../../activities/index.ts";
import { operator } from "../../db/events.ts";
import { isServed } from "../../db/presence.ts";
import { planOf } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import { assignRun, endRun, type Run } from "../../db/runs.ts";
import type { backtest, mandate, propose } from "../../workflows/index.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { strategyOf } from "../config/plan.ts";
import type { Trigger } from "../mandate/schedule.ts";
import type { Platform } from "./platform.ts";

/** The run's workflow, if Temporal has it open. */
export async function openWorkflow(client: Client, runId: string): Promise<WorkflowExecutionDescription | undefined> {
  try {
    const workflow = await client.workflow.getHandle(runId).describe();
    return workflow.status.name === "RUNNING" ? workflow : undefined;
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return undefined;
    throw error;
  }
}

/**
 * Makes an unfinished run go on, on `queue`. A workflow that is open there carries on where it was. Any other is
 * replaced by a new one, which finds the finished steps stored.
 */
export async function launch({ db, client }: Platform, runId: string, queue: string): Promise<void> {
  const plan = await planOf(db, runId);
  const { periods, settings } = await load(db, plan);
  await assignRun(db, runId, queue, async (failed) => {
    if (!failed && (await openWorkflow(client, runId))?.taskQueue === queue) return;
    const { lambda, parallelMonths } = settings;
    await client.workflow.start<typeof backtest>("backtest", {
      workflowId: runId,
      taskQueue: queue,
      workflowIdConflictPolicy: "TERMINATE_EXISTING",
      args: [{ run: { runId, round: "", plan }, periods, strategies: lambda.map(strategyOf), parallelMonths }],
    });
  });
}

/** Cancels a run for good, and says whether it was still unfinished. */
export async function cancel({ db, client }: Platform, { runId, status }: Run): Promise<boolean> {
  if (!(await endRun(db, runId, { kind: "cancelled" }, operator()))) return false;
  const workflow = client.workflow.getHandle(runId);
  // A request to cancel would wait for a worker, and an interrupted run has none.
  await (status === "running" ? workflow.cancel() : workflow.terminate("cancelled")).catch((error) => {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
  });
  return true;
}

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
