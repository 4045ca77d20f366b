import { defineSignal, setHandler, startChild, Trigger, workflowInfo } from "@temporalio/workflow";
import type { ByStrategy, Holdings, Month, Trades } from "../activities/index.ts";
import { heavy, local } from "./activities.ts";
import { decideMonth, type StartDecision } from "./sequences.ts";

/** From the parent, once last month is booked. */
const holdingsSignal = defineSignal<[ByStrategy<Holdings>]>("holdings");

/** One month's decision as a workflow: the same child for a backtest and for a mandate. */
export function rebalance(month: Month): Promise<ByStrategy<Trades>> {
  const holdings = new Trigger<ByStrategy<Holdings>>();
  setHandler(holdingsSignal, holdings.resolve);
  return decideMonth(local, heavy(), month, holdings);
}

export const startRebalance: StartDecision = async (month) => {
  // A run that is started again must not meet the children of its earlier execution.
  const workflowId = `${month.runId}/${month.held}/${workflowInfo().runId}`;
  const child = await startChild(rebalance, { workflowId, args: [month] });
  return async (holdings) => {
    // Only a child that has already failed refuses the signal, and its result says why.
    await child.signal(holdingsSignal, holdings).catch(() => {});
    return { trades: await child.result(), workflowId };
  };
};
