/** The second check: that the stored histories are what the workflow code does. */
import { Worker } from "@temporalio/worker";
import { Outage } from "../core/errors.ts";
import type { KeptHistory } from "../worker/resources.ts";
import { installRuntime, WORKFLOW_BUNDLE } from "../worker/worker.ts";
import { Discrepancy } from "./record.ts";

/** Needs no server. It checks the order of the steps, and not their numbers. */
export async function replay(histories: KeptHistory[]): Promise<void> {
  if (histories.length === 0) return;
  const faults: string[] = [];
  try {
    installRuntime();
    const replays = Worker.runReplayHistories({ workflowBundle: WORKFLOW_BUNDLE }, histories);
    for await (const { workflowId, error } of replays)
      if (error) faults.push(`${workflowId} is not what its code does: ${error.message}`);
  } catch (cause) {
    throw new Outage(`the histories could not be replayed (${(cause as Error).message})`, {
      cause,
    });
  }
  if (faults.length > 0) throw new Discrepancy(`The history of the workflow ${faults[0]}`);
}
