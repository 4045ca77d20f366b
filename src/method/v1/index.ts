/** Method 1, of release 0.1: only what it does differently from the version after it. */
import type { Method } from "../method.ts";
import { reading, screen } from "./market.ts";
import { releasedSchema, releasedSettings } from "./settings.ts";
import { wordExclusions, wordLimits } from "./wording.ts";

export function method1(next: Method): Method {
  const { ingest, selectTargets, applyCosts } = next.steps;
  return {
    ...next,
    version: 1,
    settingsSchema: releasedSchema(next),
    decisiveSettings: releasedSettings,
    reading,
    screen,
    steps: {
      ...next.steps,
      ingest: {
        ...ingest,
        formula: (inputs, settings: object, control) =>
          wordExclusions(ingest.formula(inputs, { ...settings, screen } as never, control)),
      },
      // Every holding could be sold.
      applyCosts: {
        ...applyCosts,
        formula: (inputs, { fees }: { fees: object }, control) =>
          applyCosts.formula(inputs, { fees } as never, control),
      },
      selectTargets: {
        ...selectTargets,
        formula: (...call) => wordLimits(selectTargets.formula(...call)),
      },
    },
    upgradeBrings: [
      "Exclusions and limits are stored as codes and values.",
      "Halts, delistings, renames, other exchanges' holidays and the dates of groups are heeded.",
    ],
  };
}
