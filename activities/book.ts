/** A backtest's books. */
import { load } from "../db/results.ts";
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { type ByStrategy, forEachStrategy, type Month, type Resources, type RunRef, runStep } from "./step.ts";

/** Starts every strategy in cash, on the day of the first decision. */
export async function openBooks(resources: Resources, run: RunRef): Promise<ByStrategy<Valuation>> {
  const { strategies, periods, settings } = await load(resources.db, run.plan);
  const opening = { date: periods[0].date, wealth: settings.initialWealth };
  return forEachStrategy(strategies, (strategy) =>
    runStep(
      resources,
      { ...run, date: opening.date },
      { kind: "valuation", strategy, formula: "opening", inputs: {}, settings: opening },
    ),
  );
}

/** Makes the month's trades, and values each strategy at the month's end. */
export async function bookMonth(
  resources: Resources,
  { until: date, ...run }: Month,
  holdings: ByStrategy<Valuation>,
  trades: ByStrategy<Trades>,
): Promise<ByStrategy<Valuation>> {
  const { market } = await load(resources.db, run.plan);
  return forEachStrategy(Object.keys(holdings), (strategy) => {
    const inputs = { market, before: holdings[strategy], trades: trades[strategy] };
    return runStep(
      resources,
      { ...run, date },
      { kind: "valuation", strategy, formula: "valuation", inputs, settings: { date } },
    );
  });
}
