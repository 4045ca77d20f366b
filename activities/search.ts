import { strategyLambda, strategyName } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Covariances, Forecast } from "../src/core/formulas.ts";
import type { Front } from "../src/core/front/search.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Holdings } from "../src/core/portfolio/trades.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "./step.ts";
import { loadConstraints } from "./terms.ts";

export interface SearchInputs {
  window: Id<Window>;
  covariances: Id<Covariances>;
  forecast: Id<Forecast>;
  /** Given if turnover is limited. */
  holdings?: ByStrategy<Holdings>;
}

/** The Pareto front of each λ. Each is a step of its own, and they run side by side. */
export async function findFronts(
  steps: Steps,
  month: Month,
  { window, covariances, forecast, holdings }: SearchInputs,
): Promise<ByStrategy<Front>> {
  const { lambda, search, seed } = (await steps.load(month.plan)).settings;
  const { rules, cashBuffer } = await loadConstraints(steps, month, window);
  const settings = {
    ...search,
    seed,
    held: month.held,
    rules,
    cashBuffer: holdings ? cashBuffer : 0,
  };
  return forEachStrategy(lambda.map(strategyName), (strategy) =>
    steps.run(month, {
      kind: "search",
      strategy,
      formula: "front",
      inputs: { covariances, forecast, holdings: holdings?.[strategy] },
      settings: { ...settings, lambda: strategyLambda(strategy) },
    }),
  );
}
