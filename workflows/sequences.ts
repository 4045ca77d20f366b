/** The order of the steps. Nothing here knows of Temporal, so an audit takes the very same steps. */
import type {
  ByStrategy,
  Decision,
  Heavy,
  Holdings,
  Light,
  Month,
  Round,
  RoundResult,
  RunRef,
  Trades,
} from "../activities/index.ts";

/** Starts a month's decision. What it gives hands over last month's holdings, and awaits trades. */
export type StartDecision = (
  month: Month,
) => Promise<(holdings: ByStrategy<Holdings>) => Promise<Decision>>;

/**
 * One month's decision, ending in each strategy's trades and their fees. The costs wait for last
 * month, and so do the search and the selection if constraints or fees tie them to it.
 */
export async function decideMonth(
  light: Light,
  heavy: Heavy,
  month: Month,
  previous: PromiseLike<ByStrategy<Holdings>>,
): Promise<ByStrategy<Trades>> {
  const { window, needsHoldings, large } = await light.ingest(month);
  const [covariances, scenarios, forecast] = await Promise.all([
    heavy.estimateCovariances(month, window),
    heavy.bootstrap(month, window),
    heavy.forecastTailRisk(month, window),
  ]);
  let holdings = needsHoldings.search ? await previous : undefined;
  const fronts = await heavy.findFronts(month, { window, forecast, holdings });
  holdings = needsHoldings.select ? await previous : undefined;
  const candidates = { window, covariances, scenarios, fronts, holdings };
  const targets = await (large ? heavy : light).selectTargets(month, candidates);
  return light.applyCosts(month, targets, await previous, window);
}

/** A backtest: decides several months side by side, and books them in order. */
export async function runBacktest(light: Light, start: StartDecision, run: RunRef): Promise<void> {
  const { months, parallelMonths } = await light.listMonths(run);
  let holdings = await light.openBooks(run);
  const decisions: ReturnType<StartDecision>[] = [];
  for (const [position, month] of months.entries()) {
    for (const next of months.slice(decisions.length, position + parallelMonths)) {
      const started = start(next);
      // A refusal is met when its month's turn comes. Unhandled, it would end the run unrecorded.
      started.catch(() => {});
      decisions.push(started);
    }
    const finish = await decisions[position];
    holdings = await light.bookMonth(month, holdings, await finish(holdings));
  }
}

/** One attempt at a mandate's orders: fresh data, a backtest's very decision, and orders. */
export async function runRound(
  light: Light,
  start: StartDecision,
  round: Round,
): Promise<RoundResult> {
  const prepared = await light.prepareRound(round);
  if (!("month" in prepared)) return prepared;
  const { month } = prepared;
  const valuations = await light.valueBooks(month);
  const finish = await start(month);
  const [decision] = await Promise.all([finish(valuations), light.reviewPast(month, valuations)]);
  return light.issueOrders(round, month, valuations, decision);
}
