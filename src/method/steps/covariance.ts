import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { covarianceOnDemand, estimateShrinkage } from "../../core/risk/covariance.ts";
import type { Covariance } from "../../core/risk/moments.ts";
import type { Month, Steps } from "../step.ts";

type Both<T> = { financial: T; esg: T };

/** The matrices are not stored: any entry follows from these and the window. */
export interface Covariances {
  intensity: Both<number>;
  meanCorrelation: Both<number>;
}

export const estimateCovariances = {
  kind: "covariance",
  heavy: true,

  formula({ window }: { window: Window }): Covariances {
    const [financial, esg] = [window.returns, window.esgReturns].map(estimateShrinkage);
    return {
      intensity: { financial: financial.intensity, esg: esg.intensity },
      meanCorrelation: { financial: financial.meanCorrelation, esg: esg.meanCorrelation },
    };
  },

  activity(steps: Steps, month: Month, window: Id<Window>): Promise<Id<Covariances>> {
    return steps.run(month, estimateCovariances, { inputs: { window } });
  },
} as const;

export function monthCovariances(
  { returns, esgReturns }: Window,
  { intensity, meanCorrelation }: Covariances,
): Both<Covariance> {
  const of = (kind: keyof Both<never>): Covariance =>
    covarianceOnDemand(kind === "esg" ? esgReturns : returns, {
      intensity: intensity[kind],
      meanCorrelation: meanCorrelation[kind],
    });
  return { financial: of("financial"), esg: of("esg") };
}
