import type { Settings } from "../config/settings.ts";
import { refuseUnknown } from "../config/versions.ts";
import { type Method, NEWEST } from "./method.ts";
import type { Plan, Reading } from "./plan.ts";
import { method1 } from "./v1/index.ts";

/** By version. Each is the one after it, with what it did differently. */
const METHODS = [method1(NEWEST), NEWEST];

/** The method of a record's version. Whatever computes or checks a result asks here. */
export function methodFor(version: number): Method {
  refuseUnknown("The run has method version", version, NEWEST.version);
  return METHODS[version - 1];
}

/** The method that a new run with these settings takes. */
export function chosenMethod({ method }: Settings): Method {
  return methodFor(method ?? NEWEST.version);
}

/** Fixes the months of a backtest, and refuses it now if any of them could not be run. */
export function planBacktest(
  settings: Settings,
  reading: Reading,
  methodVersion = chosenMethod(settings).version,
): Plan {
  const { planMonths, screen } = methodFor(methodVersion);
  return { ...planMonths(settings, reading, screen), methodVersion };
}
