import { load } from "../db/results.ts";
import { windowOptions } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Window } from "../src/core/market/window.ts";
import { type Month, type Resources, runStep } from "./step.ts";

/** Cuts the month's window out of the stored data. No later step of a decision reads anything else. */
export async function ingest(resources: Resources, month: Month): Promise<Id<Window>> {
  const { settings, market } = await load(resources.db, month.plan);
  return runStep(resources, month, {
    kind: "ingest",
    formula: "window",
    inputs: { market },
    settings: { ...windowOptions(settings), date: month.date, lagMonths: settings.esg.lagMonths },
  });
}
