import { readOnlyQuery } from "../../../db/query.ts";
import { VIEWS } from "../../../db/views.ts";
import { withDatabase } from "../../services/platform.ts";
import { plain, toCsv } from "../csv.ts";
import { type OutputFlags, print, table } from "../output.ts";

const LISTING = `select name as view, description from (${VIEWS}) v`;

export async function run(
  query: string | undefined,
  flags: OutputFlags & { format: "table" | "csv" | "json" },
): Promise<void> {
  const { columns, rows } = await withDatabase((db) => readOnlyQuery(db, query ?? LISTING));
  if (flags.json || flags.format === "json") {
    // Columns may share a name, and keys may not.
    const keys = columns.map((name, column) =>
      columns.indexOf(name) === column ? name : `${name}_${column + 1}`,
    );
    const objects = rows.map((row) => Object.fromEntries(keys.map((key, at) => [key, row[at]])));
    print({ json: true }, objects, "");
  } else if (flags.format === "csv") {
    process.stdout.write(toCsv([columns, ...rows]));
  } else {
    const cells = rows.map((row) => row.map((cell) => String(plain(cell))));
    print(flags, undefined, table(columns, cells));
  }
}
