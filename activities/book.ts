/** A backtest's books. */
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import {
  type ByStrategy,
  forEachStrategy,
  type Month,
  type RunRef,
  type Steps,
} from "../src/method/step.ts";
import { valuation } from "../src/method/steps/valuation.ts";
import type { Resources } from "./resources.ts";

/** A month's trades, and the workflow that decided them. */
export interface Decision {
  trades: ByStrategy<Trades>;
  workflowId: string;
}

export async function listMonths(
  steps: Steps,
  run: RunRef,
): Promise<{ months: Month[]; parallelMonths: number }> {
  const { periods, settings } = await steps.load(run.plan);
  const months = periods.map((period) => ({ ...run, ...period }));
  return { months, parallelMonths: settings.parallelMonths };
}

/** Starts every strategy in cash, on the day of the first decision. */
export async function openBooks(steps: Steps, run: RunRef): Promise<ByStrategy<Valuation>> {
  const { strategies, periods, settings } = await steps.load(run.plan);
  const opening = { date: periods[0].date, wealth: settings.initialWealth };
  return forEachStrategy(strategies, (strategy) =>
    steps.run({ ...run, ...periods[0] }, valuation, { strategy, inputs: {}, settings: opening }),
  );
}

/** Values each strategy at the month's end, and keeps the decision's history while Temporal has it. */
export async function bookMonth(
  resources: Resources,
  month: Month,
  holdings: ByStrategy<Valuation>,
  { trades, workflowId }: Decision,
): Promise<ByStrategy<Valuation>> {
  const {
    market,
    settings: { delisting },
  } = await resources.load(month.plan);
  const date = month.until;
  const settings = { date, delisting };
  const [valuations] = await Promise.all([
    forEachStrategy(Object.keys(holdings), (strategy) => {
      const inputs = { market, before: holdings[strategy], trades: trades[strategy] };
      return resources.run({ ...month, date }, valuation, { strategy, inputs, settings });
    }),
    resources.keepHistory(month, workflowId),
  ]);
  return valuations;
}
