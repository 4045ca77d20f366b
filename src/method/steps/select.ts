import { riskShares } from "../../core/attribution/risk-shares.ts";
import { type DecisionConstraints, tradablePart } from "../../core/constraints/tradable.ts";
import type { Id } from "../../core/encoding.ts";
import type { Front } from "../../core/front/search.ts";
import type { Surface } from "../../core/front/surface.ts";
import type { Window } from "../../core/market/window.ts";
import {
  alignedWeights,
  type Holdings,
  type Portfolio,
  toPortfolio,
} from "../../core/portfolio/weights.ts";
import type { Covariance } from "../../core/risk/moments.ts";
import type { ScenarioSummary } from "../../core/risk/scenarios.ts";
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
import { type BootstrapSettings, bootstrapSettings, monthScenarios } from "./bootstrap.ts";
import { loadConstraints } from "./constraints.ts";
import { type Covariances, monthCovariances } from "./covariance.ts";
import { isLarge } from "./ingest.ts";

type SelectInputs = {
  window: Id<Window>;
  covariances: Id<Covariances>;
  scenarios: Id<ScenarioSummary>;
  fronts: ByStrategy<Front>;
  /** Given if the search had them, or the choice accounts for costs. */
  holdings?: ByStrategy<Holdings>;
};

/** A λ has a `front`, and a benchmark other than equal weights has its name in the settings. */
type Candidates = {
  covariances: { financial: Covariance };
  scenarios: ScenarioSummary & { covariance: Covariance };
  front?: Front | Surface;
  holdings?: Holdings;
};

type Stored = Pick<Candidates, "front" | "holdings"> & {
  window: Window;
  covariances: Covariances;
  scenarios: ScenarioSummary;
};

type SelectSettings = Partial<Omit<TargetOptions, "constraints"> & DecisionConstraints> & {
  benchmark?: Benchmark;
};

/** What the covariances forecast for a target. Method 1 has none. */
export interface RiskForecast {
  /** Monthly. */
  esgVolatility?: number;
  /** Each holding's share of the financial variance; null for one that the covariance lacks. */
  riskShares?: (number | null)[];
}

/** Each λ's target, the highest Sharpe ratio on its front; and each benchmark's, unconstrained. */
export const selectTargets = {
  kind: "select",

  formula(
    inputs: Stored,
    settings: SelectSettings & BootstrapSettings,
  ): (Portfolio | Target) & RiskForecast {
    const { esg, financial } = monthCovariances(inputs.window, inputs.covariances);
    const scenarios = monthScenarios(inputs.window, inputs.scenarios, settings);
    const target = selectTarget({ ...inputs, covariances: { financial }, scenarios }, settings);
    const { assets } = scenarios;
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
    const drawn = await bootstrapSettings(steps, month);
    const heavy = isLarge(await steps.load(scenarios));
    return forEachStrategy([...Object.keys(fronts), EQUAL_WEIGHT, ...benchmarks], (strategy) => {
      const front = fronts[strategy];
      const benchmark = benchmarks.find((name) => name === strategy);
      return steps.run(month, selectTargets, {
        strategy,
        heavy,
        inputs: { window, covariances, scenarios, front, holdings: front && holdings?.[strategy] },
        settings: front
          ? { ...drawn, ...constraints, fees: selection.costAware ? fees : undefined }
          : { ...drawn, benchmark, riskFree: constraints.riskFree },
      });
    });
  },
} as const;

export function selectTarget(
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
  const { invested, constraints } = tradablePart(holdings, assets, settings);
  if ("selected" in front) return surfaceTarget(front, assets, invested, constraints);
  return chooseTarget(front.weights, scenarios, invested, { riskFree, constraints, fees });
}
