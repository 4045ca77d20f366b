import { readdirSync, readFileSync } from "node:fs";
import type pg from "pg";
import { SetupError } from "../src/core/errors.ts";

export const MIGRATIONS = new URL("../migrations/", import.meta.url);

/** The migrations' file names, in order. The schema's version is the number of them applied. */
export function migrationFiles(): string[] {
  return readdirSync(MIGRATIONS).sort();
}

export async function schemaVersion(client: pg.ClientBase): Promise<number> {
  const { rows } = await client.query(
    "select 1 from pg_tables where schemaname = 'store' and tablename = 'migrations'",
  );
  if (rows.length === 0) return 0;
  return (await client.query("select coalesce(max(version), 0) as version from store.migrations")).rows[0].version;
}

/** Brings the schema up to date in one transaction. Of processes that start at once, one does it while the rest wait. */
export async function migrate(client: pg.ClientBase): Promise<void> {
  if ((await schemaVersion(client)) !== migrationFiles().length) await inTransaction(client, () => upgrade(client));
}

/** Applies the migrations up to version `target`, inside the caller's transaction. */
export async function upgrade(client: pg.ClientBase, target = migrationFiles().length): Promise<void> {
  const files = migrationFiles();
  await client.query("select pg_advisory_xact_lock(hashtext('rebalancer migrations'))");
  await client.query(`
    create schema if not exists store;
    create table if not exists store.migrations (version integer primary key, applied_at timestamptz not null default now())`);
  const version = await schemaVersion(client);
  if (Math.max(version, target) > files.length) {
    throw new SetupError(
      `These data have schema version ${Math.max(version, target)}, and this esg-rebalancer knows only up to ${files.length}. Upgrade esg-rebalancer.`,
    );
  }
  for (let next = version; next < target; next++) {
    await client.query(readFileSync(new URL(files[next], MIGRATIONS), "utf8"));
    await client.query("insert into store.migrations (version) values ($1)", [next + 1]);
  }
}

export async function inTransaction(client: pg.ClientBase, work: () => Promise<void>): Promise<void> {
  await client.query("begin");
  try {
    await work();
    await client.query("commit");
  } catch (error) {
    await client.query("rollback").catch(() => {});
    throw error;
  }
}
