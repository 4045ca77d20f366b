import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { Random } from "../../core/numeric/random.ts";
import { drawScenarios, type Scenarios } from "../../core/risk/scenarios.ts";
import type { Month, Seeded, Steps } from "../step.ts";

export const bootstrap = {
  kind: "bootstrap",
  heavy: true,

  formula({ window }: { window: Window }, settings: Seeded & { scenarios: number }): Scenarios {
    const { seed, held, scenarios } = settings;
    return drawScenarios(window, scenarios, Random.of(seed, held, "bootstrap"));
  },

  async activity(steps: Steps, month: Month, window: Id<Window>): Promise<Id<Scenarios>> {
    const { settings } = await steps.load(month.plan);
    return steps.run(month, bootstrap, {
      inputs: { window },
      settings: { ...settings.bootstrap, seed: settings.seed, held: month.held },
    });
  },
} as const;
