import type { Matrix } from "ml-matrix";
import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { shrunkCovariance } from "../../core/risk/covariance.ts";
import type { Month, Steps } from "../step.ts";

export interface Covariances {
  financial: Matrix;
  esg: Matrix;
  correlation: Matrix;
  intensity: { financial: number; esg: number };
}

export const estimateCovariances = {
  kind: "covariance",
  heavy: true,

  formula({ window }: { window: Window }): Covariances {
    const financial = shrunkCovariance(window.returns);
    const esg = shrunkCovariance(window.esgReturns);
    return {
      financial: financial.covariance,
      esg: esg.covariance,
      correlation: financial.correlation,
      intensity: { financial: financial.intensity, esg: esg.intensity },
    };
  },

  activity(steps: Steps, month: Month, window: Id<Window>): Promise<Id<Covariances>> {
    return steps.run(month, estimateCovariances, { inputs: { window } });
  },
} as const;
