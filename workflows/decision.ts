import type { ByStrategy, Decider, Holdings, Month, Trades } from "../activities/index.ts";

/**
 * One month's decision, ending in each strategy's trades and their fees. The costs wait for last
 * month, and so do the search and the selection if limits or fees tie them to it. It knows nothing
 * of Temporal, so that an audit takes the very same steps.
 */
export async function decideMonth(
  {
    ingest,
    estimateCovariances,
    bootstrap,
    forecastTailRisk,
    findFronts,
    selectTargets,
    applyCosts,
  }: Decider,
  month: Month,
  holdings: PromiseLike<ByStrategy<Holdings>>,
): Promise<ByStrategy<Trades>> {
  const { window, needsHoldings } = await ingest(month);
  const [covariances, scenarios, forecast] = await Promise.all([
    estimateCovariances(month, window),
    bootstrap(month, window),
    forecastTailRisk(month, window),
  ]);
  const searchFrom = needsHoldings.search ? await holdings : undefined;
  const fronts = await findFronts(month, { window, covariances, forecast, holdings: searchFrom });
  const selectFrom = needsHoldings.select ? await holdings : undefined;
  const targets = await selectTargets(month, {
    window,
    covariances,
    scenarios,
    fronts,
    holdings: selectFrom,
  });
  return applyCosts(month, targets, await holdings);
}
