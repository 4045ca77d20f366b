import type { Holdings, Portfolio, Trades } from "../src/core/portfolio/trades.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "./step.ts";

/** The trades that take each strategy from its holdings to its target, and their fees. */
export async function applyCosts(
  steps: Steps,
  month: Month,
  targets: ByStrategy<Portfolio>,
  holdings: ByStrategy<Holdings>,
): Promise<ByStrategy<Trades>> {
  const { fees } = (await steps.load(month.plan)).settings;
  return forEachStrategy(Object.keys(targets), (strategy) => {
    const inputs = { target: targets[strategy], holdings: holdings[strategy] };
    return steps.run(month, { kind: "costs", strategy, formula: "trades", inputs, settings: fees });
  });
}
