import { type ChildWorkflowHandle, defineSignal, setHandler, Trigger } from "@temporalio/workflow";
import type { ByStrategy, Holdings, Month, Trades } from "../activities/index.ts";
import { heavy, local } from "./activities.ts";
import { decideMonth } from "./decision.ts";

/** From the parent, once last month is booked. */
const holdingsSignal = defineSignal<[ByStrategy<Holdings>]>("holdings");

/** One month's decision as a workflow: the same child for a backtest and for a mandate. */
export function rebalance(month: Month): Promise<ByStrategy<Trades>> {
  const holdings = new Trigger<ByStrategy<Holdings>>();
  setHandler(holdingsSignal, holdings.resolve);
  const { ingest, selectTargets, applyCosts } = local;
  const { estimateCovariances, bootstrap, forecastTailRisk, findFronts } = heavy();
  const steps = {
    ingest,
    estimateCovariances,
    bootstrap,
    forecastTailRisk,
    findFronts,
    selectTargets,
    applyCosts,
  };
  return decideMonth(steps, month, holdings);
}

/** For a parent: hands a started decision its holdings, and waits for its trades. */
export async function awaitTrades(
  child: ChildWorkflowHandle<typeof rebalance>,
  holdings: ByStrategy<Holdings>,
): Promise<{ trades: ByStrategy<Trades>; workflowId: string }> {
  // Only a child that has already failed refuses the signal, and its result says why.
  await child.signal(holdingsSignal, holdings).catch(() => {});
  return { trades: await child.result(), workflowId: child.workflowId };
}
