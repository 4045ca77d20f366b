import { userInfo } from "node:os";
import { deleteRun, findRun } from "../../../db/runs.ts";
import { withDatabase } from "../../runtime/platform.ts";
import { type OutputFlags, print, shortId } from "../output.ts";

export function run(wanted: string, flags: OutputFlags): Promise<void> {
  return withDatabase(async (db) => {
    const { runId } = await findRun(db, wanted);
    await deleteRun(db, runId, userName());
    print(
      flags,
      { runId, deleted: true },
      `Deleted the run ${shortId(runId)}. \`rebalancer prune\` frees the steps that no other run uses.`,
    );
  });
}

/** A container may run under a user that has no name. */
function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return `uid ${process.getuid?.()}`;
  }
}
