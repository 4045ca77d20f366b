import { randomBytes } from "node:crypto";
import { join } from "node:path";
import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { readOnlyQuery } from "../../db/query.ts";
import { readerUrl } from "../../db/reader.ts";
import { VIEWS } from "../../db/views.ts";
import { query } from "../support/cli.ts";
import { scratchFolder } from "../support/markets.ts";
import { freshDatabase } from "../support/services.ts";

const pools = [];
let db;
let owner;
let bystander;

async function open(url) {
  pools.push(await openDatabase(url));
  return pools.at(-1);
}

beforeAll(async () => {
  owner = { DATABASE_URL: await freshDatabase() };
  db = await open(owner.DATABASE_URL);
  bystander = await db.$client.connect();
  await bystander.query("insert into store.runs values ('kept', 'kept'); create sequence counter");
});
afterAll(async () => {
  bystander.release();
  await Promise.all(pools.map(({ $client }) => $client.end()));
});

test("many that ask at once get one role, which reads every view and no table", async () => {
  // A new database, whose role is yet to be made.
  const owner = { DATABASE_URL: await freshDatabase() };
  const db = await open(owner.DATABASE_URL);
  const urls = new Set(await Promise.all([1, 2, 3, 4].map(() => readerUrl(db))));
  expect(urls.size).toBe(1);
  const reader = { DATABASE_URL: [...urls][0] };
  expect(reader.DATABASE_URL).not.toContain(new URL(owner.DATABASE_URL).password);
  const views = await query(owner, "select viewname from pg_views where schemaname = 'public'");
  for (const { viewname } of views) await query(reader, `select * from ${viewname}`);
  for (const text of [
    "select * from store.runs",
    "delete from events",
    "delete from deleted_runs",
    "create table t ()",
  ])
    await expect(query(reader, `begin read write; ${text}`)).rejects.toThrow("permission denied");
});

test.each([
  ["delete from store.runs", /syntax error/],
  ["select 1; commit; delete from store.runs", /multiple commands/],
  ["with gone as (delete from deleted_runs returning 1) select * from gone", /data-modifying/],
  ["select set_config('role', 'rebalancer', false)", /permission denied/],
  ["select set_config('session_authorization', 'rebalancer', false)", /permission denied/],
  ["select set_config('transaction_read_only', 'off', false)", /before any query/],
  [
    "select query_to_xml('delete from store.runs returning id', true, true, '')",
    /permission denied/,
  ],
  ["select nextval('counter')", /permission denied/],
  ["select lo_create(0)", /read-only/],
  [`select lo_export(1, '${join(scratchFolder(), "out")}')`, /permission denied/],
  ["select pg_stat_reset()", /permission denied/],
  ["select pg_create_physical_replication_slot('slot')", /permission denied/],
  [
    "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and usename <> user",
    /permission denied/,
  ],
])("though the owner is a superuser, sql refuses %j", async (text, reason) => {
  await expect(readOnlyQuery(db, text)).rejects.toThrow(reason);
  expect((await bystander.query("select id from store.runs")).rows).toEqual([{ id: "kept" }]);
});

test("a lock ends with its query", async () => {
  await readOnlyQuery(db, "select pg_advisory_lock(7)");
  expect(await query(owner, "select true as free from pg_advisory_lock(7)")).toEqual([
    { free: true },
  ]);
});

test("a changed password and a lost grant are repaired", async () => {
  const role = new URL(await readerUrl(db)).username;
  for (const damage of [
    `alter role ${role} password 'other'`,
    `revoke all on wealth from ${role}`,
  ]) {
    await query(owner, damage);
    expect((await readOnlyQuery(db, "select user, count(*) from wealth")).rows).toEqual([
      [role, 0],
    ]);
  }
});

test.each([
  ["createrole", /^rebalancer_reader_/],
  ["nocreaterole", /^owner_/],
])("sql works for an ordinary owner with %s", async (power, user) => {
  const url = new URL(await freshDatabase());
  const [username, password] = [`owner_${randomBytes(4).toString("hex")}`, "p@ss/word"];
  await query(
    owner,
    `create role ${username} login ${power} password ${pg.escapeLiteral(password)}`,
  );
  await query(owner, `alter database ${url.pathname.slice(1)} owner to ${username}`);
  const own = await open(Object.assign(url, { username, password }).href);
  expect((await readOnlyQuery(own, "select user, count(*) from wealth")).rows).toEqual([
    [expect.stringMatching(user), 0],
  ]);
  await expect(
    readOnlyQuery(
      own,
      "select query_to_xml('delete from store.runs returning id', true, true, '')",
    ),
  ).rejects.toThrow();
  if (power === "nocreaterole") await expect(readerUrl(own)).rejects.toThrow("needs CREATEROLE");
});

test("a superuser is never the fallback", async () => {
  const role = new URL(await readerUrl(db)).username;
  await query(owner, `alter role ${role} connection limit 0`);
  onTestFinished(() => query(owner, `alter role ${role} connection limit -1`));
  await expect(readOnlyQuery(db, "select 1")).rejects.toThrow("The read-only role cannot be used");
});

// After a change to a view, `npx vitest run test/report/reader.test.ts --update` writes the page
// anew.
test("docs/views.md has every view, from its comments", async () => {
  const sections = [];
  for (const { oid, name, description } of await query(owner, VIEWS)) {
    const columns = await query(
      owner,
      `select format('| \`%s\` | %s | %s |', attname, typname, replace(col_description(attrelid, attnum), '|', '\\|')) as row
       from pg_attribute join pg_type on pg_type.oid = atttypid where attrelid = $1 and attnum > 1 order by attnum`,
      oid,
    );
    const rows = columns.map(({ row }) => row).join("\n");
    sections.push(
      `## ${name}\n\n${description}\n\n| Column | Type | Meaning |\n|---|---|---|\n${rows}\n`,
    );
  }
  const opening =
    "# The views\n\nLook up here what each SQL view and column means. The page is generated from the database's comments. Every view also has `run_id`, the run's id. [sql.md](sql.md) has examples.\n";
  await expect([opening, ...sections].join("\n")).toMatchFileSnapshot("../../docs/views.md");
});
