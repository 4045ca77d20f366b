import { proxyActivities, rootCause, startChild } from "@temporalio/workflow";
import type { Light } from "../activities/index.ts";
import { light } from "./activities.ts";

/** About a day of retries. */
const { deliverNotice } = proxyActivities<Light>({
  startToCloseTimeout: "30 seconds",
  retry: { initialInterval: "2 seconds", maximumInterval: "30 minutes", maximumAttempts: 58 },
});

export async function notify(runId: string, id: string): Promise<void> {
  await deliverNotice(runId, id).catch((error) =>
    light.giveUpNotice(runId, id, String(rootCause(error))),
  );
}

/**
 * Leaves a notice to a workflow of its own, unless one has it already, so that a dead webhook holds
 * nothing up.
 */
export async function sendNotice(runId: string, id: string): Promise<void> {
  await startChild(notify, {
    workflowId: `${runId}/${id}`,
    args: [runId, id],
    parentClosePolicy: "ABANDON",
  }).catch((error) => {
    if (error.name !== "WorkflowExecutionAlreadyStartedError") throw error;
  });
}
