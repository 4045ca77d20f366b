/** Method 1 stored each month's covariances whole, so its digests cover them. */
import { InputError } from "../../core/errors.ts";
import type { Window } from "../../core/market/window.ts";
import { shrunkCovariance } from "../../core/risk/covariance.ts";
import { drawScenarios, type Scenarios } from "../../core/risk/scenarios.ts";
import { type BootstrapSettings, scenarioStream } from "../steps/bootstrap.ts";

/** Three matrices of this size just fit into the 1 GB that Postgres gives a value. */
const MAX_ASSETS = 6_688;

export function wholeCovariances({ window }: { window: Window }): object {
  if (window.assets.length > MAX_ASSETS) {
    throw new InputError(
      `${window.assets.length} assets are eligible on ${window.end}, and method 1 takes at most ${MAX_ASSETS}. Use the newest method, or give fewer assets.`,
    );
  }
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
