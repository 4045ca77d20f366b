import { executeChild, isCancellation, workflowInfo } from "@temporalio/workflow";
import { type Backtest, backtest } from "./backtest.ts";

/** Backtests one after another, so that each finds stored every step that it shares with those before it. */
export async function sweep(backtests: Backtest[]): Promise<void> {
  for (const each of backtests) {
    await executeChild(backtest, { workflowId: `${each.run.runId}/${workflowInfo().runId}`, args: [each] }).catch(
      (error) => {
        // A run that fails has recorded why, and the others are still worth having.
        if (isCancellation(error)) throw error;
      },
    );
  }
}
