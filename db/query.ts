/** Reading the views with SQL text: a user's own, or ours. */
import pg from "pg";
import { InputError } from "../src/core/errors.ts";
import type { Database } from "./connect.ts";

export interface Table {
  columns: string[];
  rows: unknown[][];
}

const { INT8, NUMERIC, DATE, TIMESTAMP, INTERVAL, BYTEA } = pg.types.builtins;
const CURSOR = "declare answer no scroll cursor for ";
const DATE_ARRAY = 1182;
const TEXT_ARRAY = 1009;
const types = new pg.TypeOverrides();
for (const type of [INT8, NUMERIC]) types.setTypeParser(type, Number);
// As JavaScript dates, these would shift with the time zone.
for (const type of [DATE, TIMESTAMP, INTERVAL, BYTEA]) types.setTypeParser(type, String);
types.setTypeParser(DATE_ARRAY, pg.types.getTypeParser(TEXT_ARRAY as number));

/** Runs one query in a read-only transaction, on a connection that is then thrown away. */
export async function readOnlyQuery(db: Database, text: string): Promise<Table> {
  const client = await db.$client.connect();
  try {
    await client.query("begin read only");
    // A cursor takes nothing but a query, and the extended protocol takes one statement only.
    await client.query({ text: CURSOR + text, queryMode: "extended" } as pg.QueryConfig);
    const { fields, rows } = await client.query({ text: "fetch all from answer", types, rowMode: "array" });
    return { columns: fields.map(({ name }) => name), rows };
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    const place = cause.position ? ` at character ${Number(cause.position) - CURSOR.length}` : "";
    const remedy = cause.hint ?? "Give one query that only reads; `rebalancer sql` with no query lists the views.";
    throw new InputError(`The query failed${place}: ${cause.message}. ${remedy}`, { cause });
  } finally {
    client.release(true);
  }
}

/** A run's rows of one of our views, with camel-case keys and without `run_id`. */
export async function viewRows<Row>(
  db: Database,
  view: "performance" | "forecast_scores" | "warnings",
  runId: string,
): Promise<Row[]> {
  const { rows } = await db.$client.query({
    text: `select * from public.${view} where run_id = $1`,
    values: [runId],
    types,
  });
  const camel = (name: string): string => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return rows.map(
    ({ run_id: _, ...row }) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [camel(name), value])) as Row,
  );
}
