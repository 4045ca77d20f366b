import { restore } from "../../../db/backup.ts";
import { operator } from "../../../db/events.ts";
import { listRuns } from "../../../db/runs.ts";
import { rebuildViews } from "../../mandate/book/views.ts";
import { changeMandate } from "../../mandate/journal.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print } from "../output.ts";

export function run(folder: string, flags: OutputFlags): Promise<void> {
  return withDatabase(async (db) => {
    await restore(db, folder);
    await rebuildViews(db);
    // Any change first notices that the database is another one, and pauses the mandate.
    for (const { runId } of await listRuns(db, { kind: "mandate" }))
      await changeMandate(db, runId, operator(), async () => {});
    const runs = await listRuns(db);
    const paused = runs.filter(({ status }) => status === "paused").map(({ name }) => name);
    const advice =
      paused.length > 0
        ? ` Paused until \`mandate resume\`: ${paused.join(", ")}. Check each book against the broker first.`
        : "";
    print(flags, runs, `Runs restored: ${runs.length}.${advice}`);
  });
}
