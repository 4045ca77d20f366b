import {
  condition,
  continueAsNew,
  defineSignal,
  executeChild,
  log,
  setHandler,
  sleep,
  workflowInfo,
} from "@temporalio/workflow";
import type { DueTasks } from "../activities/index.ts";
import { light } from "./activities.ts";
import { sendNotice } from "./notify.ts";
import { propose } from "./propose.ts";

/**
 * Something has changed in the mandate's record. Every execution begins by reading that, so a lost
 * signal loses nothing.
 */
const wakeSignal = defineSignal("wake");

/** Keeps every history short, over any number of years. */
const MAX_HISTORY_EVENTS = 300;

/**
 * Sleeps until the next last business day, has the orders made, and tries again until they are or
 * the month is missed.
 */
export async function mandate(runId: string): Promise<void> {
  let woken = false;
  setHandler(wakeSignal, () => {
    woken = true;
  });

  let stopped = false;
  while (!stopped && workflowInfo().historyLength < MAX_HISTORY_EVENTS) {
    woken = false;
    try {
      let tasks = await runDueTasks(runId);
      if (tasks.due) {
        await proposeOrders(runId);
        tasks = await runDueTasks(runId);
      }
      stopped = tasks.stopped;
      if (!stopped) await condition(() => woken, Math.max(tasks.wakeAt - Date.now(), 1000));
    } catch (error) {
      // A mandate outlasts any outage. If it is itself cancelled, this sleep throws.
      log.warn("The mandate will try again in a minute.", { error });
      await sleep("1 minute");
    }
  }
  await light.archiveMandate(runId, workflowInfo().runId, new Date().toISOString().slice(0, 10));
  if (!stopped || woken) await continueAsNew<typeof mandate>(runId);
}

/** Does the tasks that are due, sends the notices, and says what comes next. */
async function runDueTasks(runId: string): Promise<DueTasks> {
  const tasks = await light.attendMandate(runId);
  await Promise.all(tasks.notices.map((id) => sendNotice(runId, id)));
  return tasks;
}

async function proposeOrders(runId: string): Promise<void> {
  const { runId: execution, historyLength } = workflowInfo();
  await executeChild(propose, {
    workflowId: `${runId}/propose/${execution}/${historyLength}`,
    args: [{ runId }],
  });
}
