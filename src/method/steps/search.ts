import { solverLimits } from "../../core/constraints/rules.ts";
import { type Room, tradablePart } from "../../core/constraints/tradable.ts";
import type { Id } from "../../core/encoding.ts";
import type { TailRisk } from "../../core/forecast/forecast.ts";
import { type Front, findFront, type SearchOptions } from "../../core/front/search.ts";
import type { Window } from "../../core/market/window.ts";
import { Random } from "../../core/numeric/random.ts";
import type { Holdings } from "../../core/portfolio/trades.ts";
import { augmentedCovariance } from "../../core/risk/covariance.ts";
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
import type { Covariances } from "./covariance.ts";
import type { Forecast } from "./forecast.ts";

type SearchInputs = {
  window: Id<Window>;
  covariances: Id<Covariances>;
  forecast: Id<Forecast>;
  /** Given if turnover is limited, or a halt may take up room under the limits. */
  holdings?: ByStrategy<Holdings>;
};

/** The Pareto front of each λ, side by side. */
export const findFronts = {
  kind: "search",
  heavy: true,

  formula(
    inputs: { covariances: Covariances; forecast: Forecast; holdings?: Holdings },
    settings: Seeded & SearchOptions & Room & { lambda: number },
    { pause }: Control,
  ): Front {
    const { covariances, forecast, holdings } = inputs;
    const { cvar } = forecast.models[forecast.model] as TailRisk;
    const { invested, rules } = tradablePart(holdings, forecast.assets, settings);
    const problem = {
      covariance: augmentedCovariance(covariances.financial, covariances.esg, settings.lambda),
      dissimilarity: dissimilarity(covariances.correlation, cvar),
      limits: solverLimits(rules, forecast.assets, invested),
    };
    return findFront(problem, settings, Random.of(settings.seed, settings.held, "search"), pause);
  },

  async activity(steps: Steps, month: Month, inputs: SearchInputs): Promise<ByStrategy<Front>> {
    const { window, covariances, forecast, holdings } = inputs;
    const { lambda, search, seed } = (await steps.load(month.plan)).settings;
    const { rules, cashBuffer, halted } = await loadConstraints(steps, month, window, holdings);
    const settings = { ...search, seed, held: month.held, rules, cashBuffer, halted };
    return forEachStrategy(lambda.map(strategyName), (strategy) =>
      steps.run(month, findFronts, {
        strategy,
        inputs: { covariances, forecast, holdings: holdings?.[strategy] },
        settings: { ...settings, lambda: strategyLambda(strategy) },
      }),
    );
  },
} as const;
