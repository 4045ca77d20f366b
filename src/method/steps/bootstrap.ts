import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { Random } from "../../core/numeric/random.ts";
import type { Covariance } from "../../core/risk/moments.ts";
import {
  drawScenarios,
  type ScenarioSummary,
  sampleScenarios,
  scenarioCovariance,
} from "../../core/risk/scenarios.ts";
import type { Month, Seeded, Steps } from "../step.ts";
import { isLarge } from "./ingest.ts";

export type BootstrapSettings = Seeded & { scenarios: number };

export const bootstrap = {
  kind: "bootstrap",
  heavy: true,

  formula({ window }: { window: Window }, settings: BootstrapSettings): ScenarioSummary {
    const draw = [window, settings.scenarios, scenarioStream(settings)] as const;
    // Of a few assets, the covariance is quicker to store than to compute again.
    return isLarge(window) ? sampleScenarios(...draw).summary : drawScenarios(...draw);
  },

  async activity(steps: Steps, month: Month, window: Id<Window>): Promise<Id<ScenarioSummary>> {
    const settings = await bootstrapSettings(steps, month);
    return steps.run(month, bootstrap, { inputs: { window }, settings });
  },
} as const;

export async function bootstrapSettings(steps: Steps, month: Month): Promise<BootstrapSettings> {
  const { settings } = await steps.load(month.plan);
  return { ...settings.bootstrap, seed: settings.seed, held: month.held };
}

export function scenarioStream({ seed, held }: Seeded): Random {
  return Random.of(seed, held, "bootstrap");
}

/** The month's scenarios, with their covariance whether or not it is stored. */
export function monthScenarios(
  { returns }: Window,
  summary: ScenarioSummary,
  settings: BootstrapSettings,
): ScenarioSummary & { covariance: Covariance } {
  const draw = { count: settings.scenarios, blockLength: summary.blockLength };
  return { covariance: scenarioCovariance(returns, draw, scenarioStream(settings)), ...summary };
}
