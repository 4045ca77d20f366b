import type { Id } from "../src/core/encoding.ts";
import type { Covariances } from "../src/core/formulas.ts";
import type { Window } from "../src/core/market/window.ts";
import { type Month, type Resources, runStep } from "./step.ts";

export function estimateCovariances(resources: Resources, month: Month, window: Id<Window>): Promise<Id<Covariances>> {
  return runStep(resources, month, { kind: "covariance", formula: "covariances", inputs: { window } });
}
