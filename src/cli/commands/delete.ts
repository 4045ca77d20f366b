import { deleteRun, findRun } from "../../../db/runs.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print, shortId } from "../output.ts";

export function run(wanted: string, flags: OutputFlags): Promise<void> {
  return withDatabase(async (db) => {
    const { runId } = await findRun(db, wanted, "backtest");
    await deleteRun(db, runId);
    const hint = "`rebalancer prune` frees the cached results that no other run uses.";
    print(flags, { runId, deleted: true }, `Deleted the run ${shortId(runId)}. ${hint}`);
  });
}
