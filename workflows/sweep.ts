import { CancellationScope, executeChild, workflowInfo } from "@temporalio/workflow";
import type { RunRef } from "../activities/index.ts";
import { backtest } from "./backtest.ts";
import { SIDE_BY_SIDE } from "./queues.ts";

/**
 * Waves of backtests, one after another. The runs of a wave go side by side, and find stored what
 * they share with earlier waves. Release 0.1 gave single runs.
 */
export async function sweep(waves: (RunRef[] | RunRef)[]): Promise<void> {
  for (const wave of waves) {
    const waiting = [wave].flat();
    const takeRuns = async (): Promise<void> => {
      for (let run = waiting.shift(); run; run = waiting.shift()) await runChild(run);
    };
    const lanes = Array.from({ length: SIDE_BY_SIDE }, takeRuns);
    // If the sweep is cancelled, each run gets to record that before this ends.
    await Promise.allSettled(lanes);
    await Promise.all(lanes);
  }
}

async function runChild(run: RunRef): Promise<void> {
  await executeChild(backtest, {
    workflowId: `${run.runId}/${workflowInfo().runId}`,
    args: [run],
  }).catch((error) => {
    // A run that fails or is cancelled by itself has recorded that, and the others are still
    // worth having.
    if (CancellationScope.current().consideredCancelled) throw error;
  });
}
