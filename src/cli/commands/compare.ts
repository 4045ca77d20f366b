import { compareRuns, groupsGrid, SPREAD_NOTE, spreadsGrid } from "../../report/comparison.ts";
import { withDatabase } from "../../runtime/platform.ts";
import { type OutputFlags, print, table } from "../output.ts";

export async function run(wanted: string[], flags: OutputFlags): Promise<void> {
  const groups = await withDatabase((db) => compareRuns(db, wanted));
  const tables = [groupsGrid(groups), spreadsGrid(groups)].map(({ heading, rows }) => table(heading, rows));
  print(flags, groups, [...tables, SPREAD_NOTE].join("\n\n"));
}
