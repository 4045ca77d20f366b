/** A user's own SQL. */
import pg from "pg";
import { InputError, SetupError } from "../src/core/errors.ts";
import type { Database } from "./connect.ts";
import { readerUrl } from "./reader.ts";
import { SESSION, withSession } from "./server.ts";
import { type Table, types } from "./views.ts";

const CURSOR = "declare answer no scroll cursor for ";
/** By Postgres's code for the error. */
const REMEDIES: Record<string, string> = {
  "42P01": "`rebalancer sql` with no query lists the views.",
  "42703": "`select * from VIEW limit 0` lists a view's columns.",
};

/** Runs one query as the read-only role, in a read-only transaction that is never committed. */
export async function readOnlyQuery(db: Database, text: string): Promise<Table> {
  return withSession(await safeLogin(db), (client) => fetchRows(client, text));
}

async function fetchRows(client: pg.Client, text: string): Promise<Table> {
  await client.query(SESSION);
  try {
    await client.query("begin read only");
    // A cursor takes nothing but a query, and the extended protocol takes one statement only.
    await client.query({ text: CURSOR + text, queryMode: "extended" } as pg.QueryConfig);
    const fetch = { text: "fetch all from answer", types, rowMode: "array" } as const;
    const { fields, rows } = await client.query(fetch);
    return { columns: fields.map(({ name }) => name), rows };
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    const place = cause.position ? ` at character ${Number(cause.position) - CURSOR.length}` : "";
    const remedy = cause.hint ?? REMEDIES[cause.code ?? ""] ?? "Give one query, which only reads.";
    throw new InputError(`The query failed${place}: ${cause.message}. ${remedy}`, { cause });
  }
}

/** Without the role, the owner will do if it has no privilege that reaches past a transaction. */
async function safeLogin(db: Database): Promise<string> {
  try {
    return await readerUrl(db);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    const privileged = await db.$client.query(`
      select from pg_roles where pg_has_role(session_user, oid, 'member') and (rolsuper
        or rolreplication or rolname in ('pg_write_server_files', 'pg_execute_server_program'))`);
    if (privileged.rowCount) throw error;
    return String(db.$client.options.connectionString);
  }
}
