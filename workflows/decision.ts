import type { ByStrategy, Decider, Holdings, Month, Trades } from "../activities/index.ts";

export interface Decision {
  month: Month;
  /** Those that search a front. */
  strategies: string[];
}

/**
 * One month's decision, ending in each strategy's trades and their fees. Only the costs wait for last month.
 * It knows nothing of Temporal, so that an audit takes the very same steps.
 */
export async function decideMonth(
  { ingest, estimateCovariances, bootstrap, forecastTailRisk, findFront, selectTargets, applyCosts }: Decider,
  { month, strategies }: Decision,
  holdings: PromiseLike<ByStrategy<Holdings>>,
): Promise<ByStrategy<Trades>> {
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
