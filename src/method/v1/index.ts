/** Method 1, of release 0.1: only what it does differently from the version after it. */
import type { Method } from "../method.ts";
import { selectTarget } from "../steps/select.ts";
import { RELEASED_RULES } from "./mandate.ts";
import { reading, screen } from "./market.ts";
import { evidenceByRow, performanceByRow } from "./measures.ts";
import { wholeCovariances, wholeScenarios } from "./moments.ts";
import { releasedSchema, releasedSettings } from "./settings.ts";
import { wordConstraints, wordExclusions } from "./wording.ts";

export function method1(next: Method): Method {
  const { esgVolatility: _, attribution: __, measureMetrics: ___, ...steps } = next.steps;
  const { ingest, estimateCovariances, bootstrap, selectTargets, applyCosts } = steps;
  return {
    ...next,
    version: 1,
    settingsSchema: releasedSchema(next),
    decisiveSettings: releasedSettings,
    reading,
    screen,
    steps: {
      ...steps,
      ingest: {
        ...ingest,
        formula: (inputs, settings: object, control) =>
          wordExclusions(ingest.formula(inputs, { ...settings, screen } as never, control)),
      },
      estimateCovariances: { ...estimateCovariances, formula: wholeCovariances },
      bootstrap: { ...bootstrap, formula: wholeScenarios },
      // Every holding could be sold.
      applyCosts: {
        ...applyCosts,
        formula: (inputs, { fees }: { fees: object }, control) =>
          applyCosts.formula(inputs, { fees } as never, control),
      },
      selectTargets: {
        ...selectTargets,
        formula: (inputs, settings) => wordConstraints(selectTarget(inputs, settings)),
      },
      performance: { ...steps.performance, formula: performanceByRow },
      evidence: { ...steps.evidence, formula: evidenceByRow },
    },
    mandate: RELEASED_RULES,
    upgradeBrings: [
      "Orders are sized on the real close where the data have one, and never on an index.",
      "Dividends and splits are booked from the data, from the last decision on.",
      "An unbooked action of 2% of a price holds up the orders, where it now takes 15%.",
      "No order is made in an asset that has stopped trading.",
      "Returns are time-weighted, and restated when an entry is late or reversed. Past rows of `wealth` may change.",
      "Halts, delistings, renames, other exchanges' holidays and the dates of groups are taken into account.",
      "ESG volatility is measured, and selection.rule may be three-objective.",
      "Tracking error, information ratio and beta are measured, and risk and return are attributed.",
      "Carbon and any other metric can be constrained and reported, and constraints.ucits applies 5/10/40.",
      "The fund may hold several currencies, and hedge them.",
    ],
  };
}
