import { load } from "../db/results.ts";
import type { Holdings, Portfolio, Trades } from "../src/core/portfolio/trades.ts";
import { type ByStrategy, forEachStrategy, type Month, type Resources, runStep } from "./step.ts";

/** The trades that take each strategy from its holdings to its target, and their fees. */
export async function applyCosts(
  resources: Resources,
  month: Month,
  targets: ByStrategy<Portfolio>,
  holdings: ByStrategy<Holdings>,
): Promise<ByStrategy<Trades>> {
  const { fees } = (await load(resources.db, month.plan)).settings;
  return forEachStrategy(Object.keys(targets), (strategy) => {
    const inputs = { target: targets[strategy], holdings: holdings[strategy] };
    return runStep(resources, month, { kind: "costs", strategy, formula: "trades", inputs, settings: fees });
  });
}
