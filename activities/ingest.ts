import { windowOptions } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Month, Steps } from "./step.ts";
import { type NeedsHoldings, needsHoldings } from "./terms.ts";

/**
 * Cuts the month's window out of the stored data. No later step of a decision reads other prices or
 * scores.
 */
export async function ingest(
  steps: Steps,
  month: Month,
): Promise<{ window: Id<Window>; needsHoldings: NeedsHoldings }> {
  const { settings, market } = await steps.load(month.plan);
  const window = await steps.run(month, {
    kind: "ingest",
    formula: "window",
    inputs: { market },
    settings: { ...windowOptions(settings), date: month.date, lagMonths: settings.esg.lagMonths },
  });
  return { window, needsHoldings: needsHoldings(settings) };
}
