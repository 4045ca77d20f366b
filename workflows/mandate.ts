import {
  condition,
  continueAsNew,
  defineSignal,
  executeChild,
  isCancellation,
  log,
  setHandler,
  sleep,
  workflowInfo,
} from "@temporalio/workflow";
import type { Agenda } from "../activities/index.ts";
import { light } from "./activities.ts";
import { sendNotice } from "./notify.ts";
import { propose } from "./propose.ts";

/** Something has changed in the mandate's record, where all its state is. */
const wakeSignal = defineSignal("wake");

/** Keeps every history short, over any number of years. */
const MOST_EVENTS = 300;

/** Sleeps until the next last business day, has the orders made, and tries again until they are or the month is missed. */
export async function mandate(runId: string): Promise<void> {
  let woken = false;
  setHandler(wakeSignal, () => {
    woken = true;
  });

  async function attend(): Promise<Agenda> {
    const agenda = await light.attendMandate(runId);
    await Promise.all(agenda.notices.map((id) => sendNotice(runId, id)));
    return agenda;
  }

  let stopped = false;
  while (!stopped && workflowInfo().historyLength < MOST_EVENTS) {
    woken = false;
    try {
      let agenda = await attend();
      if (agenda.due) {
        await executeChild(propose, {
          workflowId: `${runId}/propose/${workflowInfo().runId}/${workflowInfo().historyLength}`,
          args: [{ runId }],
        });
        agenda = await attend();
      }
      stopped = agenda.stopped;
      await condition(() => woken || stopped, Math.max(agenda.wakeAt - Date.now(), 1000));
    } catch (error) {
      // A mandate outlasts any outage.
      if (isCancellation(error)) throw error;
      log.warn("The mandate will try again in a minute.", { error });
      await sleep("1 minute");
    }
  }
  await light.archiveMandate(runId, workflowInfo().runId);
  if (!stopped) await continueAsNew<typeof mandate>(runId);
}
