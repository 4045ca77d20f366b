import { expect, test } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { migrationFiles } from "../../db/migrate.ts";
import { query } from "../support/cli.ts";
import { freshDatabase } from "../support/services.ts";

const open = async (url) => (await openDatabase(url)).$client.end();

test("many that start at once migrate once, and every view and column has a comment", async () => {
  const env = { DATABASE_URL: await freshDatabase() };
  await Promise.all(Array.from({ length: 8 }, () => open(env.DATABASE_URL)));
  expect(await query(env, "select version from store.migrations")).toHaveLength(migrationFiles().length);
  const columns = await query(
    env,
    `select relname, attname, obj_description(c.oid) as view, col_description(c.oid, attnum) as column
     from pg_class c join pg_attribute on attrelid = c.oid where relnamespace = 'public'::regnamespace`,
  );
  expect(columns.length).toBeGreaterThan(80);
  expect(columns.filter(({ view, column }) => !view || !column)).toEqual([]);
});

test("a newer schema is refused", async () => {
  const env = { DATABASE_URL: await freshDatabase() };
  await open(env.DATABASE_URL);
  await query(env, "insert into store.migrations values (999)");
  await expect(open(env.DATABASE_URL)).rejects.toThrow(/schema version 999.*Upgrade/);
});

test("a migration that fails leaves nothing behind", async () => {
  const env = { DATABASE_URL: await freshDatabase() };
  await query(env, "create table public.wealth (mine integer)");
  await expect(open(env.DATABASE_URL)).rejects.toThrow('"wealth" already exists');
  expect(await query(env, "select 1 from pg_namespace where nspname = 'store'")).toEqual([]);
});
