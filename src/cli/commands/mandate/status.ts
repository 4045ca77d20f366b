import { withMandate } from "../../mandate/act.ts";
import { printStatus } from "../../mandate/print.ts";
import type { OutputFlags } from "../../output.ts";

export function run(name: string, flags: OutputFlags & { date?: string }): Promise<void> {
  return withMandate(name, (db, runId) => printStatus(db, runId, flags));
}
