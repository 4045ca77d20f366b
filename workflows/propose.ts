import { isCancellation, rootCause, startChild, workflowInfo } from "@temporalio/workflow";
import type { Round, RoundResult } from "../activities/index.ts";
import { light } from "./activities.ts";
import { awaitTrades, rebalance } from "./rebalance.ts";

/**
 * One try at a mandate's orders, on its schedule or on a trigger: fresh data, a backtest's very
 * decision, and orders.
 */
export async function propose({ runId, trigger }: Omit<Round, "round">): Promise<RoundResult> {
  const { prepareRound, valueBooks, reviewPast, issueOrders, reportFailure } = light;
  const round = { runId, trigger, round: workflowInfo().runId };
  try {
    const prepared = await prepareRound(round);
    if (!("month" in prepared)) return prepared;
    const { month } = prepared;
    const valuations = await valueBooks(month);
    const workflowId = `${runId}/${month.held}/${round.round}`;
    const child = await startChild(rebalance, { workflowId, args: [month] });
    const [decision] = await Promise.all([
      awaitTrades(child, valuations),
      reviewPast(month, valuations),
    ]);
    return await issueOrders(round, month, valuations, decision);
  } catch (error) {
    if (isCancellation(error)) throw error;
    return reportFailure(round, String(rootCause(error)));
  }
}
