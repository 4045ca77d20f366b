import { withDatabase } from "../../services/platform.ts";
import type { OutputFlags } from "../output.ts";
import { printComparison } from "../summary.ts";

export function run(wanted: string[], flags: OutputFlags): Promise<void> {
  return withDatabase((db) => printComparison(db, wanted, flags));
}
