import { EQUAL_WEIGHT } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Front } from "../src/core/optimize/search.ts";
import type { Portfolio } from "../src/core/portfolio/trades.ts";
import type { Scenarios } from "../src/core/risk/scenarios.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "./step.ts";

/** Each strategy's target: the highest Sharpe ratio on its front, and equal weights beside them. */
export function selectTargets(
  steps: Steps,
  month: Month,
  { fronts, scenarios, window }: { fronts: ByStrategy<Front>; scenarios: Id<Scenarios>; window: Id<Window> },
): Promise<ByStrategy<Portfolio>> {
  return forEachStrategy([...Object.keys(fronts), EQUAL_WEIGHT], (strategy) => {
    const step = { kind: "select", strategy } as const;
    return strategy === EQUAL_WEIGHT
      ? steps.run(month, { ...step, formula: "equalWeights", inputs: { window } })
      : steps.run(month, { ...step, formula: "maxSharpe", inputs: { front: fronts[strategy], scenarios } });
  });
}
