import { EQUAL_WEIGHT } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Covariances } from "../src/core/formulas.ts";
import type { Front } from "../src/core/front/search.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Holdings, Portfolio } from "../src/core/portfolio/trades.ts";
import type { Scenarios } from "../src/core/risk/scenarios.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "./step.ts";
import { loadConstraints } from "./terms.ts";

export interface SelectInputs {
  window: Id<Window>;
  covariances: Id<Covariances>;
  scenarios: Id<Scenarios>;
  fronts: ByStrategy<Front>;
  /** Given if turnover is limited or the choice minds costs. */
  holdings?: ByStrategy<Holdings>;
}

/**
 * Each strategy's target: the highest Sharpe ratio on its front. Beside them the benchmarks', which
 * take no limits.
 */
export async function selectTargets(
  steps: Steps,
  month: Month,
  { window, covariances, scenarios, fronts, holdings }: SelectInputs,
): Promise<ByStrategy<Portfolio>> {
  const { benchmarks, selection, fees } = (await steps.load(month.plan)).settings;
  const { rules, riskFree, cashBuffer } = await loadConstraints(steps, month, window);
  return forEachStrategy(
    [...Object.keys(fronts), EQUAL_WEIGHT, ...benchmarks],
    (strategy): Promise<Id<Portfolio>> => {
      const step = { kind: "select", strategy } as const;
      if (strategy === EQUAL_WEIGHT)
        return steps.run(month, { ...step, formula: "equalWeights", inputs: { window } });
      const name = benchmarks.find((benchmark) => benchmark === strategy);
      if (name) {
        const inputs = { covariances, scenarios };
        return steps.run(month, {
          ...step,
          formula: "benchmark",
          inputs,
          settings: { name, riskFree },
        });
      }
      return steps.run(month, {
        ...step,
        formula: "maxSharpe",
        inputs: { front: fronts[strategy], scenarios, holdings: holdings?.[strategy] },
        settings: {
          rules,
          riskFree,
          cashBuffer: holdings ? cashBuffer : 0,
          fees: selection.costAware ? fees : undefined,
        },
      });
    },
  );
}
