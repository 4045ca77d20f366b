/** A backtest's books. */
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import {
  type ByStrategy,
  forEachStrategy,
  type Month,
  type Resources,
  type RunRef,
  type Steps,
} from "./step.ts";

export async function listMonths(
  steps: Steps,
  run: RunRef,
): Promise<{ months: Month[]; parallelMonths: number }> {
  const { periods, settings } = await steps.load(run.plan);
  return {
    months: periods.map((period) => ({ ...run, ...period })),
    parallelMonths: settings.parallelMonths,
  };
}

/** Starts every strategy in cash, on the day of the first decision. */
export async function openBooks(steps: Steps, run: RunRef): Promise<ByStrategy<Valuation>> {
  const { strategies, periods, settings } = await steps.load(run.plan);
  const opening = { date: periods[0].date, wealth: settings.initialWealth };
  return forEachStrategy(strategies, (strategy) =>
    steps.run(
      { ...run, date: opening.date },
      { kind: "valuation", strategy, formula: "opening", inputs: {}, settings: opening },
    ),
  );
}

/** Makes the month's trades, and values each strategy at the month's end. */
export async function holdMonth(
  steps: Steps,
  { until: date, ...run }: Month,
  holdings: ByStrategy<Valuation>,
  trades: ByStrategy<Trades>,
): Promise<ByStrategy<Valuation>> {
  const { market } = await steps.load(run.plan);
  return forEachStrategy(Object.keys(holdings), (strategy) => {
    const inputs = { market, before: holdings[strategy], trades: trades[strategy] };
    return steps.run(
      { ...run, date },
      { kind: "valuation", strategy, formula: "valuation", inputs, settings: { date } },
    );
  });
}

/**
 * Books the month, and keeps the history of the workflow that decided it while Temporal still has
 * it.
 */
export async function bookMonth(
  resources: Resources,
  month: Month,
  holdings: ByStrategy<Valuation>,
  { trades, workflowId }: { trades: ByStrategy<Trades>; workflowId: string },
): Promise<ByStrategy<Valuation>> {
  const [valuations] = await Promise.all([
    holdMonth(resources, month, holdings, trades),
    resources.keepHistory(month, workflowId),
  ]);
  return valuations;
}
