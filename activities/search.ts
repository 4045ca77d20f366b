import { load } from "../db/results.ts";
import { lambdaOf } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Covariances, Forecast } from "../src/core/formulas.ts";
import type { Front } from "../src/core/optimize/search.ts";
import { type Month, type Resources, runStep } from "./step.ts";

export async function findFront(
  resources: Resources,
  month: Month,
  strategy: string,
  inputs: { covariances: Id<Covariances>; forecast: Id<Forecast> },
): Promise<Id<Front>> {
  const { search, seed } = (await load(resources.db, month.plan)).settings;
  return runStep(resources, month, {
    kind: "search",
    strategy,
    formula: "front",
    inputs,
    settings: { ...search, lambda: lambdaOf(strategy), seed, held: month.held },
  });
}
