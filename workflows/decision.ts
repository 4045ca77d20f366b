import type { ByStrategy, Decider, Holdings, Month, Trades } from "../activities/index.ts";

export interface Decision {
  month: Month;
  /** Those that search a front. */
  strategies: string[];
}

/**
 * One month's decision, ending in each strategy's trades and their fees. The costs wait for last month, and so do the
 * search and the selection if limits or fees tie them to it. It knows nothing of Temporal, so that an audit takes the very same steps.
 */
export async function decideMonth(
  { ingest, estimateCovariances, bootstrap, forecastTailRisk, findFront, selectTargets, applyCosts }: Decider,
  { month, strategies }: Decision,
  holdings: PromiseLike<ByStrategy<Holdings>>,
): Promise<ByStrategy<Trades>> {
  const { window, needsHoldings } = await ingest(month);
  const [covariances, scenarios, forecast] = await Promise.all([
    estimateCovariances(month, window),
    bootstrap(month, window),
    forecastTailRisk(month, window),
  ]);
  const searchFrom = needsHoldings.search ? await holdings : undefined;
  const found = await Promise.all(
    strategies.map(async (strategy) => [
      strategy,
      await findFront(month, strategy, { window, covariances, forecast, holdings: searchFrom?.[strategy] }),
    ]),
  );
  const fronts = Object.fromEntries(found);
  const selectFrom = needsHoldings.select ? await holdings : undefined;
  const targets = await selectTargets(month, { window, covariances, scenarios, fronts, holdings: selectFrom });
  return applyCosts(month, targets, await holdings);
}
