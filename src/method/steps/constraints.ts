import { buildConstraints } from "../../core/constraints/build.ts";
import type { DecisionConstraints } from "../../core/constraints/tradable.ts";
import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { riskFreeOn } from "../../core/portfolio/risk-free.ts";
import { excludedAs } from "../../core/universe/eligibility.ts";
import type { Month, Steps } from "../step.ts";
import { loadMetrics } from "./metrics.ts";

/** One decision's constraints, and its monthly risk-free return. */
export async function loadConstraints(
  steps: Steps,
  month: Month,
  windowId: Id<Window>,
  holdings?: object,
): Promise<DecisionConstraints & { riskFree: number }> {
  const { settings, groups = [], market } = await steps.load(month.plan);
  const { constraints, data, riskFreeRate, mandate } = settings;
  // The window is large, and most runs need nothing of it here.
  const needsWindow = Object.keys(constraints).length > 0 || data.riskFree || holdings;
  const window = needsWindow ? await steps.load(windowId) : undefined;
  const rates = data.riskFree ? await steps.load(market) : {};
  const metrics = await loadMetrics(steps, month, windowId);
  return {
    rules: window ? buildConstraints(constraints, groups, { ...window, metrics }) : [],
    cashBuffer: month.round && holdings ? mandate.cashBuffer : 0,
    halted: excludedAs("halted", window?.exclusions ?? []),
    riskFree: riskFreeOn(window?.end ?? month.date, rates, riskFreeRate),
  };
}
