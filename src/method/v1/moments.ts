/** Method 1 stored each month's covariances whole, so its digests cover them. */
import type { Window } from "../../core/market/window.ts";
import { shrunkCovariance } from "../../core/risk/covariance.ts";
import { drawScenarios, type Scenarios } from "../../core/risk/scenarios.ts";
import { type BootstrapSettings, scenarioStream } from "../steps/bootstrap.ts";

export function wholeCovariances({ window }: { window: Window }): object {
  const financial = shrunkCovariance(window.returns);
  const esg = shrunkCovariance(window.esgReturns);
  return {
    financial: financial.covariance,
    esg: esg.covariance,
    correlation: financial.correlation,
    intensity: { financial: financial.intensity, esg: esg.intensity },
  };
}

export function wholeScenarios(
  { window }: { window: Window },
  settings: BootstrapSettings,
): Scenarios {
  return drawScenarios(window, settings.scenarios, scenarioStream(settings));
}
