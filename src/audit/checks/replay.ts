/** Checks that the stored Temporal histories match the workflow code. */
import { Worker } from "@temporalio/worker";
import { Outage } from "../../core/errors.ts";
import type { KeptHistory } from "../../worker/resources.ts";
import { installRuntime, WORKFLOW_BUNDLE } from "../../worker/worker.ts";
import { Discrepancy } from "../record.ts";

/** Needs no server. It checks the order of the steps, and not their numbers. */
export async function replay(histories: KeptHistory[]): Promise<void> {
  if (histories.length === 0) return;
  const mismatches: string[] = [];
  try {
    installRuntime();
    const replays = Worker.runReplayHistories({ workflowBundle: WORKFLOW_BUNDLE }, histories);
    for await (const { workflowId, error } of replays)
      if (error) mismatches.push(`${workflowId} does not match its code: ${error.message}`);
  } catch (cause) {
    throw new Outage(`the histories could not be replayed (${(cause as Error).message})`, {
      cause,
    });
  }
  if (mismatches.length > 0) throw new Discrepancy(`The history of the workflow ${mismatches[0]}`);
}
