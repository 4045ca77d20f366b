import { lambdaOf } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Covariances, Forecast } from "../src/core/formulas.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Front } from "../src/core/optimize/search.ts";
import type { Holdings } from "../src/core/portfolio/trades.ts";
import type { Month, Steps } from "./step.ts";
import { termsOf } from "./terms.ts";

export interface SearchInputs {
  window: Id<Window>;
  covariances: Id<Covariances>;
  forecast: Id<Forecast>;
  /** The strategy's, if turnover is limited. */
  holdings?: Id<Holdings>;
}

export async function findFront(
  steps: Steps,
  month: Month,
  strategy: string,
  { window, ...inputs }: SearchInputs,
): Promise<Id<Front>> {
  const { search, seed } = (await steps.load(month.plan)).settings;
  const { rules, cashBuffer } = await termsOf(steps, month, window);
  return steps.run(month, {
    kind: "search",
    strategy,
    formula: "front",
    inputs,
    settings: {
      ...search,
      lambda: lambdaOf(strategy),
      seed,
      held: month.held,
      rules,
      cashBuffer: inputs.holdings ? cashBuffer : 0,
    },
  });
}
