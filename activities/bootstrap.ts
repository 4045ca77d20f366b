import type { Id } from "../src/core/encoding.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Scenarios } from "../src/core/risk/scenarios.ts";
import type { Month, Steps } from "./step.ts";

export async function bootstrap(
  steps: Steps,
  month: Month,
  window: Id<Window>,
): Promise<Id<Scenarios>> {
  const { settings } = await steps.load(month.plan);
  return steps.run(month, {
    kind: "bootstrap",
    formula: "scenarios",
    inputs: { window },
    settings: { ...settings.bootstrap, seed: settings.seed, held: month.held },
  });
}
