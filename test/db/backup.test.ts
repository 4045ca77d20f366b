import { randomBytes } from "node:crypto";
import { cpSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { backUp, restore } from "../../db/backup.ts";
import { openDatabase } from "../../db/connect.ts";
import { addValue, listRecords } from "../../db/records.ts";
import { createRun, endRun, listRuns } from "../../db/runs.ts";
import { scratchFolder } from "../support/markets.ts";
import { freshDatabase } from "../support/services.ts";

const parent = join(scratchFolder(), "not yet made");
const folder = join(parent, "backup");
let db;
let empty;
let runId;

beforeAll(async () => {
  [db, empty] = [
    await openDatabase(await freshDatabase()),
    await openDatabase(await freshDatabase()),
  ];
  const started = {
    kind: "started",
    runKind: "backtest",
    name: "tab\t, \\ and\r\n",
    settings: {},
    methodVersion: 1,
  };
  runId = await createRun(db, started, { actor: "desk", at: 0 });
  const noise = Float64Array.from(randomBytes(100_000), Math.sqrt);
  await addValue(
    db,
    { runId, round: "", kind: "market", date: "2020-02-03", strategy: "" },
    { noise },
  );
  await endRun(db, runId, { kind: "cancelled" });
  await backUp(db, folder);
});
afterAll(() => Promise.all([db.$client.end(), empty.$client.end()]));

const manifest = (fields) => (file) =>
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), ...fields }));

test.each([
  ["a newer format", "manifest.json", manifest({ format: 2 }), /backup format 2.*Upgrade/],
  [
    "a newer schema",
    "manifest.json",
    manifest({ schemaVersion: 99 }),
    /schema version 99.*Upgrade/,
  ],
  [
    "no schema version",
    "manifest.json",
    manifest({ schemaVersion: undefined }),
    /schema version none/,
  ],
  ["a table missing", "events.tsv.gz", rmSync, /events.tsv.gz cannot be read/],
  [
    "a table cut short",
    "results.tsv.gz",
    (file) => truncateSync(file, 50_000),
    /results.tsv.gz cannot be read/,
  ],
  ["an empty file", "events.tsv.gz", (file) => truncateSync(file), /events.tsv.gz cannot be read/],
  [
    "other rows",
    "records.tsv.gz",
    (file) => writeFileSync(file, gzipSync("x\n".repeat(1e6))),
    /records.tsv.gz cannot/,
  ],
])("a backup with %s is refused, and leaves nothing", async (_, file, damage, message) => {
  const copy = join(scratchFolder(), "copy");
  cpSync(folder, copy, { recursive: true });
  damage(join(copy, file));
  await expect(restore(empty, copy)).rejects.toThrow(message);
  expect(await listRuns(empty)).toEqual([]);
});

test("a backup restores to the same rows, and only into an empty database", async () => {
  const restored = await openDatabase(await freshDatabase());
  onTestFinished(() => restored.$client.end());
  await restore(restored, folder);
  expect(await listRuns(restored)).toEqual(await listRuns(db));
  expect(await listRecords(restored, runId)).toEqual(await listRecords(db, runId));
  await expect(restore(restored, folder)).rejects.toThrow("already has runs");
});

test("a backup overwrites nothing, and one that fails half-way ends and leaves nothing", async () => {
  await expect(backUp(db, folder)).rejects.toThrow("already exists");
  // No file can have this table's name.
  await db.$client.query(`create table store."a/b" as select generate_series(1, 300000)`);
  await expect(backUp(db, join(parent, "second"))).rejects.toThrow("second cannot be written");
  expect(readdirSync(parent)).toEqual(["backup"]);
});
