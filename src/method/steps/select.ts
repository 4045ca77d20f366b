import { riskShares } from "../../core/attribution/risk-shares.ts";
import { type Room, tradablePart } from "../../core/constraints/tradable.ts";
import type { Id } from "../../core/encoding.ts";
import type { Front } from "../../core/front/search.ts";
import type { Surface } from "../../core/front/surface.ts";
import type { Window } from "../../core/market/window.ts";
import {
  alignedWeights,
  type Holdings,
  type Portfolio,
  toPortfolio,
} from "../../core/portfolio/trades.ts";
import type { Scenarios } from "../../core/risk/scenarios.ts";
import { type Benchmark, benchmarkWeights } from "../../core/selection/benchmarks.ts";
import { portfolioVolatility } from "../../core/selection/select.ts";
import {
  chooseTarget,
  surfaceTarget,
  type Target,
  type TargetOptions,
} from "../../core/selection/target.ts";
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

/** A λ has a `front`, and a benchmark other than equal weights has its name in the settings. */
type Candidates = {
  covariances: Covariances;
  scenarios: Scenarios;
  front?: Front | Surface;
  holdings?: Holdings;
};

type SelectSettings = Partial<TargetOptions & Room> & { benchmark?: Benchmark };

/** What the covariances forecast for a target. Method 1 has none. */
export interface RiskForecast {
  /** Monthly. */
  esgVolatility?: number;
  /** Each holding's share of the financial variance; null for one that the covariance lacks. */
  riskShares?: (number | null)[];
}

/** Each λ's target, the highest Sharpe ratio on its front; and the benchmarks', with no limits. */
export const selectTargets = {
  kind: "select",

  formula(inputs: Candidates, settings: SelectSettings): (Portfolio | Target) & RiskForecast {
    const target = choose(inputs, settings);
    const { assets } = inputs.scenarios;
    const { esg, financial } = inputs.covariances;
    return {
      ...target,
      esgVolatility: portfolioVolatility(alignedWeights(target, assets), esg),
      riskShares: riskShares(target, assets, financial),
    };
  },

  async activity(steps: Steps, month: Month, inputs: SelectInputs): Promise<ByStrategy<Portfolio>> {
    const { window, covariances, scenarios, fronts, holdings } = inputs;
    const { benchmarks, selection, fees } = (await steps.load(month.plan)).settings;
    const constraints = await loadConstraints(steps, month, window, holdings);
    return forEachStrategy([...Object.keys(fronts), EQUAL_WEIGHT, ...benchmarks], (strategy) => {
      const front = fronts[strategy];
      const benchmark = benchmarks.find((name) => name === strategy);
      return steps.run(month, selectTargets, {
        strategy,
        inputs: { covariances, scenarios, front, holdings: front && holdings?.[strategy] },
        settings: front
          ? { ...constraints, fees: selection.costAware ? fees : undefined }
          : { benchmark, riskFree: constraints.riskFree },
      });
    });
  },
} as const;

function choose(
  { covariances, scenarios, front, holdings }: Candidates,
  settings: SelectSettings,
): Portfolio | Target {
  const { benchmark, riskFree = 0, fees } = settings;
  const { assets } = scenarios;
  if (!front) {
    const weights = benchmark
      ? benchmarkWeights(benchmark, covariances.financial, scenarios, riskFree)
      : assets.map(() => 1 / assets.length);
    return toPortfolio(assets, weights);
  }
  const { invested, rules } = tradablePart(holdings, assets, settings);
  if ("selected" in front) return surfaceTarget(front, assets, invested, rules);
  return chooseTarget(front.weights, scenarios, invested, { riskFree, rules, fees });
}
