import { lambdaOf } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Covariances, Forecast } from "../src/core/formulas.ts";
import type { Front } from "../src/core/optimize/search.ts";
import type { Month, Steps } from "./step.ts";

export async function findFront(
  steps: Steps,
  month: Month,
  strategy: string,
  inputs: { covariances: Id<Covariances>; forecast: Id<Forecast> },
): Promise<Id<Front>> {
  const { search, seed } = (await steps.load(month.plan)).settings;
  return steps.run(month, {
    kind: "search",
    strategy,
    formula: "front",
    inputs,
    settings: { ...search, lambda: lambdaOf(strategy), seed, held: month.held },
  });
}
