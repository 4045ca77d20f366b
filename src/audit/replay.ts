/** The second check: that the stored histories are what the workflow code does. */
import { Worker } from "@temporalio/worker";
import type { KeptHistory } from "../worker/resources.ts";
import { installRuntime, WORKFLOW_BUNDLE } from "../worker/worker.ts";
import { Discrepancy } from "./record.ts";

/** Needs no server. It checks the order of the steps, and not their numbers. */
export async function replay(histories: KeptHistory[]): Promise<void> {
  if (histories.length === 0) return;
  installRuntime();
  const faults: string[] = [];
  for await (const { workflowId, error } of Worker.runReplayHistories(
    { workflowBundle: WORKFLOW_BUNDLE },
    histories,
  )) {
    if (error)
      faults.push(
        `The history of the workflow ${workflowId} is not what its code does: ${error.message}`,
      );
  }
  if (faults.length > 0) throw new Discrepancy(faults[0]);
}
