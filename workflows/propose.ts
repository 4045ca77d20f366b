import { isCancellation, rootCause, workflowInfo } from "@temporalio/workflow";
import type { Round, RoundResult } from "../activities/index.ts";
import { light } from "./activities.ts";
import { startRebalance } from "./rebalance.ts";
import { runRound } from "./sequences.ts";

/** One round of a mandate, on its schedule or on a trigger. */
export async function propose({ runId, trigger }: Omit<Round, "round">): Promise<RoundResult> {
  const round = { runId, trigger, round: workflowInfo().runId };
  try {
    return await runRound(light, startRebalance, round);
  } catch (error) {
    if (isCancellation(error)) throw error;
    return light.reportFailure(round, String(rootCause(error)));
  }
}
