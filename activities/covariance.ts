import type { Id } from "../src/core/encoding.ts";
import type { Covariances } from "../src/core/formulas.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Month, Steps } from "./step.ts";

export function estimateCovariances(
  steps: Steps,
  month: Month,
  window: Id<Window>,
): Promise<Id<Covariances>> {
  return steps.run(month, { kind: "covariance", formula: "covariances", inputs: { window } });
}
