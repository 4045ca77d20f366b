import { type Room, tradablePart } from "../../core/constraints/tradable.ts";
import type { Id } from "../../core/encoding.ts";
import type { Front } from "../../core/front/search.ts";
import type { Window } from "../../core/market/window.ts";
import { type Holdings, type Portfolio, toPortfolio } from "../../core/portfolio/trades.ts";
import type { Scenarios } from "../../core/risk/scenarios.ts";
import { type Benchmark, benchmarkWeights } from "../../core/selection/benchmarks.ts";
import { chooseTarget, type Target, type TargetOptions } from "../../core/selection/target.ts";
import { EQUAL_WEIGHT } from "../plan.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "../step.ts";
import { loadConstraints } from "./constraints.ts";
import type { Covariances } from "./covariance.ts";

type SelectInputs = {
  window: Id<Window>;
  covariances: Id<Covariances>;
  scenarios: Id<Scenarios>;
  fronts: ByStrategy<Front>;
  /** Given if the search had them, or the choice accounts for costs. */
  holdings?: ByStrategy<Holdings>;
};

/** What a λ, a benchmark or equal weights are chosen from. */
type Candidates =
  | { front: Front; scenarios: Scenarios; holdings?: Holdings }
  | { covariances: Covariances; scenarios: Scenarios }
  | { window: Window };

/** Each λ's target, the highest Sharpe ratio on its front; and the benchmarks', with no limits. */
export const selectTargets = {
  kind: "select",

  formula(
    inputs: Candidates,
    settings: Partial<TargetOptions & Room> & { benchmark?: Benchmark },
  ): Portfolio | Target {
    if ("window" in inputs) {
      const { assets } = inputs.window;
      return { assets, weights: assets.map(() => 1 / assets.length) };
    }
    const { scenarios } = inputs;
    const { riskFree = 0, fees } = settings;
    if ("front" in inputs) {
      const { invested, rules } = tradablePart(inputs.holdings, scenarios.assets, settings);
      return chooseTarget(inputs.front.weights, scenarios, invested, { riskFree, rules, fees });
    }
    const name = settings.benchmark as Benchmark;
    const weights = benchmarkWeights(name, inputs.covariances.financial, scenarios, riskFree);
    return toPortfolio(scenarios.assets, weights);
  },

  async activity(steps: Steps, month: Month, inputs: SelectInputs): Promise<ByStrategy<Portfolio>> {
    const { window, covariances, scenarios, fronts, holdings } = inputs;
    const { benchmarks, selection, fees } = (await steps.load(month.plan)).settings;
    const constraints = await loadConstraints(steps, month, window, holdings);
    return forEachStrategy([...Object.keys(fronts), EQUAL_WEIGHT, ...benchmarks], (strategy) => {
      if (strategy === EQUAL_WEIGHT)
        return steps.run(month, selectTargets, { strategy, inputs: { window } });
      const benchmark = benchmarks.find((name) => name === strategy);
      if (benchmark) {
        const settings = { benchmark, riskFree: constraints.riskFree };
        const inputs = { covariances, scenarios };
        return steps.run(month, selectTargets, { strategy, inputs, settings });
      }
      return steps.run(month, selectTargets, {
        strategy,
        inputs: { front: fronts[strategy], scenarios, holdings: holdings?.[strategy] },
        settings: { ...constraints, fees: selection.costAware ? fees : undefined },
      });
    });
  },
} as const;
