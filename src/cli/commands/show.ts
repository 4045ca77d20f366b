import { withViews } from "../../audit/views.ts";
import type { OutputFlags } from "../output.ts";
import { printSummary } from "../summary.ts";

export function run(wanted: string, flags: OutputFlags): Promise<void> {
  return withViews(wanted, (db, found) => printSummary(db, found, flags));
}
