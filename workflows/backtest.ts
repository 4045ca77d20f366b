import {
  CancellationScope,
  type ChildWorkflowHandle,
  isCancellation,
  rootCause,
  startChild,
  workflowInfo,
} from "@temporalio/workflow";
import type { Month, RunRef } from "../activities/index.ts";
import { light, local } from "./activities.ts";
import { awaitTrades, rebalance } from "./rebalance.ts";

/** Decides several months side by side, books them in order, and gives the run's digest. */
export async function backtest(run: RunRef): Promise<string> {
  const { listMonths, openBooks, bookMonth } = local;
  const { complete, abandon } = light;
  const decisions: Promise<ChildWorkflowHandle<typeof rebalance>>[] = [];
  try {
    const { months, parallelMonths } = await listMonths(run);
    let holdings = await openBooks(run);
    for (const [position, current] of months.entries()) {
      decisions.push(
        ...months.slice(decisions.length, position + parallelMonths).map(startDecision),
      );
      const trades = await awaitTrades(await decisions[position], holdings);
      holdings = await bookMonth(current, holdings, trades);
    }
    return await complete(run);
  } catch (error) {
    await CancellationScope.nonCancellable(() =>
      abandon(run, isCancellation(error) ? undefined : rootCause(error)),
    );
    throw error;
  }
}

function startDecision(month: Month): Promise<ChildWorkflowHandle<typeof rebalance>> {
  // A run that is started again must not meet the children of its earlier execution.
  const workflowId = `${month.runId}/${month.held}/${workflowInfo().runId}`;
  const started = startChild(rebalance, { workflowId, args: [month] });
  // A refusal is met when this month's turn comes. Unhandled until then, it would end the workflow
  // unrecorded.
  started.catch(() => {});
  return started;
}
