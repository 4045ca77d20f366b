/** What a command says when it loses Postgres, and that the fault runs' checks of a book can fail. */
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { ExpectedBook } from "../../chaos/book.ts";
import { COMMIT, EVENT } from "../../chaos/machine.ts";
import { relay } from "../../chaos/proxy.ts";
import { openDatabase } from "../../dist/db/connect.js";
import { until } from "../support/cli.ts";
import { inProcess, startAt } from "../support/mandates.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const data = marketFlags(smallMarket());
let env;
let db;
let count = 0;

beforeAll(async () => {
  env = await serviceEnv();
  db = await openDatabase(env.DATABASE_URL);
});
afterAll(() => db?.$client.end());

const open = async () =>
  new ExpectedBook(await startAt(db, Date.now(), `fund-${++count}`, data, { calendar: "XLON" }));
const deposit = ({ runId }, amount, where = env) =>
  inProcess(where, "mandate", "adjust", runId, "deposit", `${amount}`, "--reason", "test");

test.each([
  ["before its commit", [EVENT], false, /^(?!.*stored)/],
  ["at its commit", [EVENT, COMMIT], true, /may have been stored.*`events`/],
  ["after its commit", [EVENT, COMMIT, /select/], true, /is stored, so do not repeat/],
])("a deposit that is cut off %s says if it may be stored", async (_, steps, stored, message) => {
  const book = await open();
  const url = new URL(env.DATABASE_URL);
  const awaited = [...steps];
  const proxy = await relay(Number(url.port), (sent) => {
    if (awaited[0]?.test(sent) && awaited.shift() && awaited.length === 0) proxy.cut();
  });
  onTestFinished(proxy.close);
  url.port = proxy.port;
  book.begin(["deposit for 5"]);
  await expect(deposit(book, 5, { ...env, DATABASE_URL: url.href })).rejects.toThrow(message);
  if (stored) await until(env, "select from ledger where run_id = $1 and amount = 5", book.runId);
  expect(await book.check(db)).toBe(stored);
});

test("a deposit with an id is booked once, even if its repeat overtakes its commit", async () => {
  const book = await open();
  const words = ["mandate", "adjust", book.runId, "deposit", "--reason", "test", "--id", "SUB-1"];
  const url = new URL(env.DATABASE_URL);
  let letCommit;
  const held = new Promise((resolve) => (letCommit = resolve));
  const proxy = await relay(Number(url.port), (sent) => {
    if (EVENT.test(sent)) proxy.armed = true;
    if (!proxy.armed || !COMMIT.test(sent)) return;
    proxy.cut();
    return held;
  });
  onTestFinished(proxy.close);
  url.port = proxy.port;
  book.begin(["deposit for 5"]);
  await expect(inProcess({ ...env, DATABASE_URL: url.href }, ...words, "5")).rejects.toThrow(
    "30 s",
  );
  expect(await book.check(db)).toBe(false);

  const repeated = inProcess(env, ...words, "5");
  await until(
    env,
    "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
  );
  letCommit();
  await repeated;
  expect(await book.check(db)).toBe(true);

  await expect(inProcess(env, ...words, "50")).rejects.toThrow(
    /SUB-1 was given to E\d, for `deposit 5`/,
  );
  await inProcess(env, "mandate", "reverse", book.runId, "E2", "--reason", "it was 50");
  await inProcess(env, ...words, "50");
  await until(env, "select from ledger where run_id = $1 and amount = 50", book.runId);
  await book.audit(db);
});

test("the check of a book fails if a change is half there, lost or doubled", async () => {
  const book = await open();
  book.begin(["deposit for 5", "deposit for 7"]);
  expect(await book.check(db)).toBe(false);
  await deposit(book, 5);
  await expect(book.check(db)).rejects.toThrow("lacks [deposit for 7]");
  await deposit(book, 7);
  expect(await book.check(db)).toBe(true);

  book.begin(["deposit for 9"]);
  book.confirm();
  await expect(book.check(db)).rejects.toThrow("lacks [deposit for 9]");
  await deposit(book, 9);
  await deposit(book, 9);
  await expect(book.check(db)).rejects.toThrow("too many of [deposit for 9]");
});

test("the audit of a book fails if its views lag, or its record has lost its end", async () => {
  const book = await open();
  await deposit(book, 5);
  await book.audit(db);
  const remove = (rows) =>
    db.$client.query(`set local session_replication_role = replica;
      delete from store.${rows} and run_id = '${book.runId}'`);
  await remove("derived where kind = 'ledger'");
  await expect(book.audit(db)).rejects.toThrow("does not follow from its events");
  await remove("events where seq > 1");
  await expect(book.audit(db)).rejects.toThrow("has never had the seal");
});
