/** Starting, moving and cancelling a run's workflow. */
import { type Client, type WorkflowExecutionDescription, WorkflowNotFoundError } from "@temporalio/client";
import { operator } from "../../db/events.ts";
import { planOf } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import { assignRun, endRun, type Run } from "../../db/runs.ts";
import type { backtest } from "../../workflows/index.ts";
import { strategyOf } from "../config/plan.ts";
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
