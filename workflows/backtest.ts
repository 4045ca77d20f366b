import { CancellationScope, isCancellation, rootCause } from "@temporalio/workflow";
import type { RunRef } from "../activities/index.ts";
import { light, local } from "./activities.ts";
import { startRebalance } from "./rebalance.ts";
import { runBacktest } from "./sequences.ts";

/** Gives the run's digest, or records why there is none. */
export async function backtest(run: RunRef): Promise<string> {
  try {
    await runBacktest(local, startRebalance, run);
    return await light.complete(run);
  } catch (error) {
    const cause = isCancellation(error) ? undefined : rootCause(error);
    await CancellationScope.nonCancellable(() => light.abandon(run, cause));
    throw error;
  }
}
