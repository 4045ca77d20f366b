import {
  CancellationScope,
  type ChildWorkflowHandle,
  isCancellation,
  rootCause,
  startChild,
  workflowInfo,
} from "@temporalio/workflow";
import type { Period, RunRef } from "../activities/index.ts";
import { light, local } from "./activities.ts";
import { rebalance, tradesOf } from "./rebalance.ts";

export interface Backtest {
  run: RunRef;
  periods: Period[];
  parallelMonths: number;
}

/** Decides several months side by side, books them in order, and gives the run's digest. */
export async function backtest({ run, periods, parallelMonths }: Backtest): Promise<string> {
  const { openBooks, bookMonth } = local;
  const { complete, abandon } = light;
  const months = periods.map((period) => ({ ...run, ...period }));
  const decisions: Promise<ChildWorkflowHandle<typeof rebalance>>[] = [];
  try {
    let holdings = await openBooks(run);
    for (const [position, current] of months.entries()) {
      for (const month of months.slice(decisions.length, position + parallelMonths)) {
        // A run that is started again must not meet the children of its earlier execution.
        const workflowId = `${run.runId}/${month.held}/${workflowInfo().runId}`;
        decisions.push(startChild(rebalance, { workflowId, args: [month] }));
      }
      const trades = await tradesOf(await decisions[position], holdings);
      holdings = await bookMonth(current, holdings, trades);
    }
    return await complete(run);
  } catch (error) {
    await CancellationScope.nonCancellable(() => abandon(run, isCancellation(error) ? undefined : rootCause(error)));
    throw error;
  }
}
