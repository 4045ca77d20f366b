/** What a run's settings mean for one decision. */
import type { Settings } from "../src/config/settings.ts";
import { constraintRules } from "../src/core/constraints/constraints.ts";
import type { Rule } from "../src/core/constraints/rules.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Window } from "../src/core/market/window.ts";
import { riskFreeOn } from "../src/core/portfolio/risk-free.ts";
import type { Month, Steps } from "./step.ts";

/** The steps before the costs that need last month's holdings. */
export interface NeedsHoldings {
  search: boolean;
  select: boolean;
}

export function needsHoldings({ constraints, selection }: Settings): NeedsHoldings {
  const search = constraints.maxTurnover !== undefined;
  return { search, select: search || selection.costAware };
}

export interface Terms {
  rules: Rule[];
  /** The share of wealth that is not invested. A backtest has none. */
  cashBuffer: number;
  /** A month's return. */
  riskFree: number;
}

export async function loadConstraints(steps: Steps, month: Month, id: Id<Window>): Promise<Terms> {
  const { settings, groups, market } = await steps.load(month.plan);
  const { constraints, data, riskFreeRate, mandate } = settings;
  // The window is large, and most runs need nothing of it here.
  const window =
    Object.keys(constraints).length > 0 || data.riskFree ? await steps.load(id) : undefined;
  return {
    rules: window ? constraintRules(constraints, groups ?? [], window) : [],
    cashBuffer: month.round ? mandate.cashBuffer : 0,
    riskFree: riskFreeOn(
      window?.end ?? month.date,
      data.riskFree ? await steps.load(market) : {},
      riskFreeRate,
    ),
  };
}
