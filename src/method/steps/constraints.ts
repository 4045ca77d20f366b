import { constraintRules } from "../../core/constraints/constraints.ts";
import type { Rule } from "../../core/constraints/rules.ts";
import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { riskFreeOn } from "../../core/portfolio/risk-free.ts";
import type { Month, Steps } from "../step.ts";

interface Constraints {
  rules: Rule[];
  /** The share of the holdings' wealth that is not invested. A backtest has none. */
  cashBuffer: number;
  /** A month's return. */
  riskFree: number;
}

/** What a run's settings mean for one decision. */
export async function loadConstraints(
  steps: Steps,
  month: Month,
  windowId: Id<Window>,
  holdings?: object,
): Promise<Constraints> {
  const { settings, groups = [], market } = await steps.load(month.plan);
  const { constraints, data, riskFreeRate, mandate } = settings;
  // The window is large, and most runs need nothing of it here.
  const needsWindow = Object.keys(constraints).length > 0 || data.riskFree;
  const window = needsWindow ? await steps.load(windowId) : undefined;
  const rates = data.riskFree ? await steps.load(market) : {};
  return {
    rules: window ? constraintRules(constraints, groups, window) : [],
    cashBuffer: month.round && holdings ? mandate.cashBuffer : 0,
    riskFree: riskFreeOn(window?.end ?? month.date, rates, riskFreeRate),
  };
}
