import { load } from "../db/results.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Scenarios } from "../src/core/risk/scenarios.ts";
import { type Month, type Resources, runStep } from "./step.ts";

export async function bootstrap(resources: Resources, month: Month, window: Id<Window>): Promise<Id<Scenarios>> {
  const { settings } = await load(resources.db, month.plan);
  return runStep(resources, month, {
    kind: "bootstrap",
    formula: "scenarios",
    inputs: { window },
    settings: { ...settings.bootstrap, seed: settings.seed, held: month.held },
  });
}
