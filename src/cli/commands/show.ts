import { findRun } from "../../../db/runs.ts";
import { withDatabase } from "../../services/platform.ts";
import type { OutputFlags } from "../output.ts";
import { printSummary } from "../summary.ts";

export function run(wanted: string, flags: OutputFlags): Promise<void> {
  return withDatabase(async (db) => printSummary(db, await findRun(db, wanted), flags));
}
