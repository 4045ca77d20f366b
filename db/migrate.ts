import { readdirSync, readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import type pg from "pg";
import { refuseUnknown } from "../src/config/versions.ts";
import { SetupError } from "../src/core/errors.ts";
import { WORDING } from "../src/core/wording.ts";

const HAS_DEPENDENTS = "2BP01";

export const MIGRATIONS = new URL("../migrations/", import.meta.url);

/** The migrations' file names, in order. The schema's version is the number of them applied. */
export function migrationFiles(): string[] {
  // A file manager or an editor may leave files of its own beside them.
  return readdirSync(MIGRATIONS)
    .filter((name) => /^\d{4}_\w+\.sql$/.test(name))
    .sort();
}

export async function schemaVersion(client: pg.ClientBase): Promise<number> {
  const { rows } = await client.query(
    "select 1 from pg_tables where schemaname = 'store' and tablename = 'migrations'",
  );
  if (rows.length === 0) return 0;
  return (await client.query("select coalesce(max(version), 0) as version from store.migrations"))
    .rows[0].version;
}

/**
 * Brings the schema up to date in one transaction. Of processes that start at once, one does it
 * while the rest wait. After a failure the connection is to be closed, which undoes it.
 */
export async function migrate(client: pg.ClientBase): Promise<void> {
  if ((await schemaVersion(client)) === migrationFiles().length) {
    const { rows } = await client.query("select store.wording()");
    if (isDeepStrictEqual(rows[0].wording, WORDING)) return;
  }
  await client.query("begin");
  await upgrade(client);
  await client.query("commit");
}

/** Applies the migrations up to version `target`, inside the caller's transaction. */
export async function upgrade(
  client: pg.ClientBase,
  target = migrationFiles().length,
): Promise<void> {
  const files = migrationFiles();
  await client.query(`
    select pg_advisory_xact_lock(hashtext('rebalancer migrations'));
    create schema if not exists store;
    create table if not exists store.migrations (version integer primary key, applied_at timestamptz not null default now())`);
  const version = await schemaVersion(client);
  if (version > 0) refuseUnknown("The database has schema version", version, files.length);
  for (let next = version; next < target; next++) {
    await client
      .query(readFileSync(new URL(files[next], MIGRATIONS), "utf8"))
      .catch(nameDependents);
    await client.query("insert into store.migrations (version) values ($1)", [next + 1]);
  }
  // The views turn stored codes into text, whose wording may change with no migration.
  if (target === files.length) {
    await client.query(`create or replace function store.wording() returns jsonb language sql
      immutable return ${client.escapeLiteral(JSON.stringify(WORDING))}::jsonb`);
  }
}

/** A view that must be created anew cannot be dropped while a user's own view selects from it. */
function nameDependents(cause: pg.DatabaseError): never {
  if (cause.code !== HAS_DEPENDENTS) throw cause;
  throw new SetupError(
    `The database cannot be upgraded: ${cause.detail?.replaceAll("\n", "; ")}. Nothing was changed. Save the definitions of your own views and drop them, run this command again, and then create them again.`,
    { cause },
  );
}
