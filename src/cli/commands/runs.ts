import { DateTime } from "luxon";
import { listRuns } from "../../../db/runs.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print, shortId, table } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const runs = await withDatabase((db) => listRuns(db));
  const rows = runs.map(({ runId, name, kind, status, firstMonth, lastMonth, startedAt }) => [
    shortId(runId),
    name ?? "",
    kind,
    status,
    firstMonth ? `${firstMonth} to ${lastMonth}` : "",
    DateTime.fromJSDate(startedAt).toFormat("yyyy-MM-dd HH:mm"),
  ]);
  const none = "There are no runs yet. Try `rebalancer demo`.";
  const heading = ["Run", "Name", "Kind", "Status", "Months held", "Started"];
  print(flags, runs, runs.length > 0 ? table(heading, rows) : none);
}
