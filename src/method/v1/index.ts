/** Method 1, of release 0.1: only what it does differently from the version after it. */
import type { Method } from "../method.ts";
import { releasedSchema, releasedSettings } from "./settings.ts";
import { wordExclusions, wordLimits } from "./wording.ts";

export function method1(next: Method): Method {
  const { ingest, selectTargets, esgVolatility: _, ...steps } = next.steps;
  return {
    ...next,
    version: 1,
    settingsSchema: releasedSchema(next),
    decisiveSettings: releasedSettings,
    steps: {
      ...steps,
      ingest: { ...ingest, formula: (...call) => wordExclusions(ingest.formula(...call)) },
      selectTargets: {
        ...selectTargets,
        formula: (...call) => ({
          ...wordLimits(selectTargets.formula(...call)),
          esgVolatility: undefined,
        }),
      },
    },
    upgradeBrings: [
      "Exclusions and limits are stored as codes and values.",
      "ESG volatility is measured, and selection.rule may be three-objective.",
    ],
  };
}
