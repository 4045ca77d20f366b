import { CancellationScope, executeChild, workflowInfo } from "@temporalio/workflow";
import type { RunRef } from "../activities/index.ts";
import { backtest } from "./backtest.ts";

/**
 * Backtests one after another, so that each finds stored every step that it shares with those
 * before it.
 */
export async function sweep(runs: RunRef[]): Promise<void> {
  for (const run of runs) {
    await executeChild(backtest, {
      workflowId: `${run.runId}/${workflowInfo().runId}`,
      args: [run],
    }).catch((error) => {
      // A run that fails or is cancelled by itself has recorded that, and the others are still
      // worth having.
      if (CancellationScope.current().consideredCancelled) throw error;
    });
  }
}
