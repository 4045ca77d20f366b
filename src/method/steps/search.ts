import { toSolverConstraints } from "../../core/constraints/feasibility.ts";
import { type DecisionConstraints, tradablePart } from "../../core/constraints/tradable.ts";
import type { Id } from "../../core/encoding.ts";
import type { TailRisk } from "../../core/forecast/forecast.ts";
import { type Front, findFront, type SearchOptions } from "../../core/front/search.ts";
import { findSurface } from "../../core/front/surface.ts";
import type { Window } from "../../core/market/window.ts";
import { Random } from "../../core/numeric/random.ts";
import { type Fees, feeRates } from "../../core/portfolio/fees.ts";
import { alignedHoldings, type Holdings } from "../../core/portfolio/weights.ts";
import { augmentedCovariance, shrunkCovariance } from "../../core/risk/covariance.ts";
import { dissimilarity } from "../../core/risk/dissimilarity.ts";
import { strategyLambda, strategyName } from "../plan.ts";
import {
  type ByStrategy,
  type Control,
  forEachStrategy,
  type Month,
  type Seeded,
  type Steps,
} from "../step.ts";
import { loadConstraints } from "./constraints.ts";
import { type Expectation, expectation } from "./expectation.ts";
import type { Forecast } from "./forecast.ts";
import { isLarge } from "./ingest.ts";

type SearchInputs = {
  window: Id<Window>;
  forecast: Id<Forecast>;
  /**
   * Given if turnover is constrained, costs are part of the search, or a halted holding counts
   * towards a constraint.
   */
  holdings?: ByStrategy<Holdings>;
};

type SearchSettings = Seeded &
  SearchOptions &
  DecisionConstraints & {
    lambda: number;
    /** Given under the three-objective rule, with `fees` if it accounts for costs. */
    choice?: { minDiversification: number; riskFree: number; fees?: Fees };
  };

/** The Pareto front of each λ, or its surface in three objectives, side by side. */
export const findFronts = {
  kind: "search",
  heavy: true,

  formula(
    inputs: {
      window: Window;
      forecast: Forecast;
      expected?: Expectation;
      holdings?: Holdings;
    },
    settings: SearchSettings,
    { pause }: Control,
  ): Front {
    const { window, forecast, expected, holdings } = inputs;
    const { cvar } = forecast.models[forecast.model] as TailRisk;
    const { invested, constraints } = tradablePart(holdings, forecast.assets, settings);
    // Computing these again is quicker than storing and fetching them.
    const [financial, esg] = [window.returns, window.esgReturns].map(shrunkCovariance);
    const problem = {
      covariance: augmentedCovariance(financial.covariance, esg.covariance, settings.lambda),
      dissimilarity: dissimilarity(financial.correlation, cvar),
      limits: toSolverConstraints(constraints, forecast.assets, invested),
    };
    const random = Random.of(settings.seed, settings.held, "search");
    if (!expected || !settings.choice) return findFront(problem, settings, random, pause);
    const { minDiversification, riskFree, fees } = settings.choice;
    // A first purchase costs the same whatever is bought.
    const costs =
      fees && invested?.assets.length
        ? {
            ...alignedHoldings(invested, forecast.assets),
            ...feeRates(fees, invested.wealth / invested.assets.length),
          }
        : undefined;
    const options = { ...settings, minDiversification };
    return findSurface({ ...problem, ...expected, riskFree, costs }, options, random, pause);
  },

  async activity(steps: Steps, month: Month, inputs: SearchInputs): Promise<ByStrategy<Front>> {
    const { window, forecast, holdings } = inputs;
    const { lambda, search, selection, fees, seed } = (await steps.load(month.plan)).settings;
    const { riskFree, ...constraints } = await loadConstraints(steps, month, window, holdings);
    const { rule, minDiversification, costAware } = selection;
    const choice =
      rule === "three-objective"
        ? { minDiversification, riskFree, fees: costAware ? fees : undefined }
        : undefined;
    const heavy = choice && isLarge(await steps.load(forecast));
    const expected = choice && (await steps.run(month, expectation, { inputs: { window }, heavy }));
    const settings = { ...search, seed, held: month.held, ...constraints, choice };
    return forEachStrategy(lambda.map(strategyName), (strategy) =>
      steps.run(month, findFronts, {
        strategy,
        inputs: { window, forecast, expected, holdings: holdings?.[strategy] },
        settings: { ...settings, lambda: strategyLambda(strategy) },
      }),
    );
  },
} as const;
