import { readOnlyQuery } from "../../../db/query.ts";
import { withDatabase } from "../../runtime/platform.ts";
import { toCsv } from "../csv.ts";
import { type OutputFlags, print, table } from "../output.ts";

const VIEWS = `select relname as view, obj_description(oid) as description from pg_class
  where relkind = 'v' and relnamespace = 'public'::regnamespace order by 1`;

export async function run(
  query: string | undefined,
  flags: OutputFlags & { format: "table" | "csv" | "json" },
): Promise<void> {
  const { columns, rows } = await withDatabase((db) => readOnlyQuery(db, query ?? VIEWS));
  if (flags.json || flags.format === "json") {
    // Columns may share a name, and keys may not.
    const keys = columns.map((name, column) => (columns.indexOf(name) === column ? name : `${name}_${column + 1}`));
    print(
      { json: true },
      rows.map((row) => Object.fromEntries(keys.map((key, column) => [key, row[column]]))),
      "",
    );
  } else if (flags.format === "csv") {
    process.stdout.write(toCsv([columns, ...rows.map((row) => row.map(plain))]));
  } else {
    print(
      flags,
      undefined,
      table(
        columns,
        rows.map((row) => row.map((cell) => String(plain(cell)))),
      ),
    );
  }
}

function plain(cell: unknown): string | number {
  if (typeof cell === "string" || typeof cell === "number") return cell;
  if (cell instanceof Date) return cell.toISOString();
  return cell === null ? "" : JSON.stringify(cell);
}
