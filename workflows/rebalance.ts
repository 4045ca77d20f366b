import { type ChildWorkflowHandle, defineSignal, setHandler, Trigger } from "@temporalio/workflow";
import type { ByStrategy, Holdings, Month, Trades } from "../activities/index.ts";
import { heavy, light } from "./activities.ts";

/** From the parent, once last month is booked. */
const holdingsSignal = defineSignal<[ByStrategy<Holdings>]>("holdings");

/** One month's decision, ending in each strategy's trades and their fees. Only the costs wait for last month. */
export async function rebalance({
  month,
  strategies,
}: {
  month: Month;
  strategies: string[];
}): Promise<ByStrategy<Trades>> {
  const { ingest, selectTargets, applyCosts } = light;
  const { estimateCovariances, bootstrap, forecastTailRisk, findFront } = heavy();
  const holdings = new Trigger<ByStrategy<Holdings>>();
  setHandler(holdingsSignal, holdings.resolve);

  const window = await ingest(month);
  const [covariances, scenarios, forecast] = await Promise.all([
    estimateCovariances(month, window),
    bootstrap(month, window),
    forecastTailRisk(month, window),
  ]);
  const fronts = await Promise.all(
    strategies.map(async (strategy) => [strategy, await findFront(month, strategy, { covariances, forecast })]),
  );
  const targets = await selectTargets(month, { fronts: Object.fromEntries(fronts), scenarios, window });
  return applyCosts(month, targets, await holdings);
}

/** For a parent: hands a started decision its holdings, and waits for its trades. */
export async function decide(
  decision: ChildWorkflowHandle<typeof rebalance>,
  holdings: ByStrategy<Holdings>,
): Promise<ByStrategy<Trades>> {
  // Only a child that has already failed refuses the signal, and its result says why.
  await decision.signal(holdingsSignal, holdings).catch(() => {});
  return decision.result();
}
