import type { Database } from "../../db/connect.ts";
import type { RunResults } from "../../db/run-results.ts";
import { recorded, type Views, viewRows } from "../../db/views.ts";
import { InputError } from "../core/errors.ts";
import type { Plan } from "../method/plan.ts";
import { type AssetNames, assetNames } from "./names.ts";
import { loadRunResults } from "./results.ts";
import { byStrategy } from "./rows.ts";

/** What several sections of a report need. Each reads the rest for itself. */
export interface ReportData extends RunResults {
  db: Database;
  run: Views["runs"];
  /** A mandate has none until its first orders, and then this is its newest. */
  plan?: Plan;
  wealth: Views["wealth"][];
  /** In the order in which they are shown. */
  strategies: string[];
  names: AssetNames;
  /** The one decision whose fronts are to be drawn, if not all. */
  frontsOf?: string;
}

/** The unit of a chart of money. */
export function inCurrency({ settings }: Views["runs"]): string {
  return `in ${settings.currency ?? "the prices' currency"}`;
}

export async function loadReportData(db: Database, runId: string): Promise<ReportData> {
  const [[run], plans, wealth, results] = await Promise.all([
    viewRows(db, "runs", runId),
    recorded(db, "plan", runId),
    viewRows(db, "wealth", runId),
    loadRunResults(db, runId),
  ]);
  if (!run) throw new InputError(`No run has the id ${runId}. It may have been deleted.`);
  const plan = plans.at(-1)?.body;
  const planned = (plan?.strategies ?? []).map((strategy) => ({ strategy }));
  const strategies = byStrategy([...wealth, ...planned]).map(([name]) => name);
  return { db, run, plan, wealth, strategies, names: assetNames(plan), ...results };
}
