import { readFileSync } from "node:fs";
import type { Database } from "./connect.ts";
import { MIGRATIONS, migrationFiles } from "./migrate.ts";

/** The first view that differs from the migrations' own, and so could misreport the records. */
export async function findAlteredView(db: Database): Promise<string | undefined> {
  const text = migrationFiles()
    .map((file) => readFileSync(new URL(file, MIGRATIONS), "utf8"))
    .join("\n");
  const definitions = text.matchAll(/^create (?:or replace )?view (\S+) as\s(.*?);$/gms);
  const queries = new Map([...definitions].map(([, name, query]) => [name, query]));
  const client = await db.$client.connect();
  try {
    for (const [name, query] of queries) {
      // Postgres prints both in its own form, so layout and version make no difference.
      await client.query(
        `drop view if exists pg_temp.expected; create temporary view expected as ${query}`,
      );
      const same = `select from pg_class where oid = to_regclass($1) and relkind = 'v'
        and pg_get_viewdef(oid) = pg_get_viewdef('pg_temp.expected'::regclass)`;
      if (!(await client.query(same, [name])).rowCount) return name;
    }
    return undefined;
  } finally {
    client.release(true);
  }
}
