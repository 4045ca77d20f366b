import pg from "pg";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { openDatabase, unwrap } from "../../db/connect.ts";
import { withJournal } from "../../db/events.ts";
import { announce, isServed } from "../../db/liveness.ts";
import { migrationFiles, upgrade } from "../../db/migrate.ts";
import { readOnlyQuery } from "../../db/query.ts";
import { readerUrl } from "../../db/reader.ts";
import { addRecord, addValue, listRecords } from "../../db/records.ts";
import { findCached, readResult } from "../../db/results.ts";
import { createRun, endRun, getRun } from "../../db/runs.ts";
import { decode, digestEncoded, digestValue, encode } from "../../src/core/encoding.ts";
import { InputError } from "../../src/core/errors.ts";
import { query } from "../support/cli.ts";
import { freshDatabase } from "../support/services.ts";

const open = async (url) => (await openDatabase(url)).$client.end();

test("many that start at once migrate once, and every view and column has a comment", async () => {
  const env = { DATABASE_URL: await freshDatabase() };
  await Promise.all(Array.from({ length: 8 }, () => open(env.DATABASE_URL)));
  expect(await query(env, "select version from store.migrations")).toHaveLength(
    migrationFiles().length,
  );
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

test("a database of release 0.1 keeps its grants, and is told of a view in the way", async () => {
  const env = { DATABASE_URL: await freshDatabase() };
  const client = new pg.Client(env.DATABASE_URL);
  await client.connect();
  await upgrade(client, 6).finally(() => client.end());
  await query(env, "grant select on orders to public; create view mine as select * from fills");
  await expect(open(env.DATABASE_URL)).rejects.toThrow(
    /view mine depends on view fills.*drop them/,
  );
  await query(env, "drop view mine");
  await open(env.DATABASE_URL);
  const granted = `select viewname from pg_views
    where schemaname = 'public' and has_table_privilege('public', schemaname || '.' || viewname, 'select')`;
  expect(await query(env, granted)).toEqual([{ viewname: "orders" }]);
});

test("a database that is not in UTF-8 is refused", async () => {
  const url = new URL(await freshDatabase());
  const [name, admin] = [url.pathname.slice(1), { DATABASE_URL: new URL("postgres", url).href }];
  await query(admin, `drop database ${name}`);
  await query(
    admin,
    `create database ${name} template template0 encoding 'LATIN1' locale_provider libc locale 'C'`,
  );
  await expect(open(url.href)).rejects.toThrow("encoding is LATIN1");
});

describe("on a server with other defaults,", () => {
  const DEFAULTS = {
    datestyle: "SQL, DMY",
    timezone: "Asia/Kolkata",
    extra_float_digits: "0",
    default_transaction_isolation: "repeatable read",
    search_path: "elsewhere",
  };
  const stamp = { actor: "desk", at: Date.UTC(2020, 1, 3) };
  let db;
  let place;

  beforeAll(async () => {
    const env = { DATABASE_URL: await freshDatabase() };
    for (const [name, value] of Object.entries(DEFAULTS))
      await query(
        env,
        `alter database ${new URL(env.DATABASE_URL).pathname.slice(1)} set ${name} = '${value}'`,
      );
    db = await openDatabase(env.DATABASE_URL);
  });
  beforeEach(async () => {
    const runId = await createRun(
      db,
      { kind: "started", runKind: "backtest", settings: {}, methodVersion: 1 },
      stamp,
    );
    place = { runId, round: "", kind: "plan", date: "2020-02-03", strategy: "" };
  });
  afterAll(() => db.$client.end());

  test("dates, times and doubles come back as they went in", async () => {
    const digest = await addValue(db, place, { third: 1 / 3 });
    const record = {
      ...place,
      kind: "search",
      digest,
      attempt: 1,
      seconds: 0.1 + 0.2,
      cached: false,
    };
    await addRecord(db, record);
    expect((await listRecords(db, place.runId))[1]).toMatchObject(record);
    expect((await readResult(db, digest)).json).toBe('{"third":0.3333333333333333}');
    expect(+(await getRun(db, place.runId)).startedAt).toBe(stamp.at);
  });

  test("so they do for a user's query, and for a tool with the read-only login", async () => {
    const text = `select started_at, 0.1::float8 + 0.2 as sum from runs where run_id = '${place.runId}'`;
    const row = { started_at: new Date(stamp.at), sum: 0.1 + 0.2 };
    expect(await query({ DATABASE_URL: await readerUrl(db) }, text)).toEqual([row]);
    const url = `${db.$client.options.connectionString}?options=-c%20datestyle%3Dgerman`;
    const german = await openDatabase(url);
    const { rows } = await readOnlyQuery(german, text).finally(() => german.$client.end());
    expect(rows).toEqual([Object.values(row)]);
  });

  test("steps that are added at once share a statement, and the first at each place stands", async () => {
    const other = await createRun(
      db,
      { kind: "started", runKind: "backtest", settings: {}, methodVersion: 1 },
      stamp,
    );
    await endRun(db, other, { kind: "cancelled" });
    const values = [[], [1, 2, 3], [4], [5, 6]].map((numbers) => ({
      numbers: Float64Array.from(numbers),
    }));
    const results = values.map((value) => ({ ...encode(value), digest: digestValue(value) }));
    const add = (runId, strategy, result) => {
      const record = {
        ...place,
        runId,
        kind: "select",
        strategy,
        attempt: 1,
        seconds: 0,
        cached: false,
      };
      return addRecord(db, { ...record, digest: result.digest }, result, `key ${result.digest}`);
    };
    const refused = expect(add(other, "a", results[0]).catch(unwrap)).resolves.toMatchObject({
      code: "23001",
    });
    const digests = await Promise.all(
      ["c", "b", "a", "b"].map((name, i) => add(place.runId, name, results[i])),
    );
    await refused;
    expect(digests).toEqual([0, 1, 2, 1].map((i) => results[i].digest));
    const { rows } = await db.$client.query(
      "select distinct xmin::text from store.records where kind = 'select'",
    );
    expect(rows).toHaveLength(1);
    const wanted = [...results.map(({ digest }) => digest), "unknown"];
    const read = await Promise.all(wanted.map((digest) => readResult(db, digest)));
    expect(read.map((stored) => stored && decode(stored))).toEqual([...values, undefined]);
    expect(await Promise.all(wanted.map((digest) => findCached(db, `key ${digest}`)))).toEqual(
      wanted.with(4, undefined),
    );
  });

  test("a result too large for one answer is read whole", async () => {
    const numbers = new Float64Array(2 ** 23 + 2).fill(1, -3);
    const digest = await addValue(db, { ...place, kind: "ingest" }, { numbers });
    expect(digestEncoded(await readResult(db, digest))).toBe(digest);
  });

  test("events that are appended at once all get a place", async () => {
    const append = () =>
      withJournal(db, place.runId, stamp, (journal) => journal.append({ kind: "notice" }));
    const rows = await Promise.all(Array.from({ length: 6 }, append));
    expect(rows.map(({ seq }) => seq).sort()).toEqual([2, 3, 4, 5, 6, 7]);
  });

  test.each(["VOD\0", "VOD\ud800"])(
    "the text %j, which Postgres cannot hold, is bad input",
    async (asset) => {
      const error = await addValue(db, { ...place, kind: "market" }, { asset }).catch(unwrap);
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toContain("VOD");
    },
  );

  test("a queue is served until that is withdrawn", async () => {
    const withdraw = await announce(db, place.runId);
    expect((await getRun(db, place.runId)).status).toBe("running");
    await withdraw();
    await expect.poll(() => isServed(db, place.runId), { timeout: 30_000 }).toBe(false);
  });
});
