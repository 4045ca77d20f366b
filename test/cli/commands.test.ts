import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { LEAN, query, rebalancer, succeed } from "../support/cli.ts";
import { lazy } from "../support/lazy.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const folder = scratchFolder();
const DATA = marketFlags(smallMarket(), folder);
/** A database in which no run is ever stored. */
let env;

beforeAll(async () => {
  env = { ...(await serviceEnv()), PWD: folder };
  const lines = readFileSync(join(folder, "prices.csv"), "utf8").split("\n");
  writeFileSync(
    join(folder, "bad.csv"),
    lines.with(411, lines[411].replace(/,[\d.]+/, ",-5")).join("\n"),
  );
  await succeed(env, "runs");
});

test.each([
  ["a missing file", ["backtest", ...DATA, "--prices", "nowhere.csv"], /nowhere\.csv/],
  ["a missing settings file", ["backtest", "nowhere.yaml"], /nowhere\.yaml: there is no such/],
  [
    "data in the place of settings",
    ["backtest", "prices.csv"],
    /prices\.csv holds no settings.*--prices/,
  ],
  ["no data", ["backtest"], /--prices/],
  [
    "a bad cell",
    ["backtest", ...DATA, "--prices", "bad.csv"],
    /bad\.csv, line 412.*BANK-1.*-5.*2019-07-29/,
  ],
  ["a bad setting", ["backtest", ...DATA, "--lambda", "0,two"], /--lambda: lambda.1 is "two"/],
  [
    "an unknown setting",
    ["backtest", ...DATA, "--set", "serach.solver=exact"],
    /Did you mean search\?/,
  ],
  [
    "too little history",
    ["backtest", ...DATA, "--from", "2018-06"],
    /5 months of history.*needs 24/,
  ],
  ["an unknown flag", ["backtest", "--price", "x"], /--prices/],
  ["an unknown run", ["show", "nothing"], /No run matches "nothing"/],
])("%s gives exit code 2, the place, no stack trace and no run", async (_, args, message) => {
  const { code, stdout, stderr } = await rebalancer(env, ...args);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect(await query(env, "select 1 from runs")).toEqual([]);
});

/** Another database, and what the commands that stored its two runs printed. */
const twoRuns = lazy(async () => {
  const env = { ...(await serviceEnv()), PWD: scratchFolder() };
  marketFlags(smallMarket(), env.PWD);
  await succeed(env, "init");
  const named = ["--from", "2020-12", "--name", "=SUM(A1)'; drop table x"];
  const backtest = await rebalancer(env, "backtest", "settings.yaml", ...LEAN, ...named);
  const months = ["--set", "window.months=70", "--from", "2023-10", "--to", "2023-11"];
  const demo = await rebalancer(env, "demo", ...LEAN, ...months);
  return { env, backtest, demo };
});

test("init writes settings that run, and never overwrites", async () => {
  const { env, backtest } = await twoRuns();
  const { stdout, stderr } = backtest;
  expect((await rebalancer(env, "init")).code).toBe(2);
  expect(stdout).toMatch(/lambda-0 +lambda-0\.5 +lambda-1 +equal-weight/);
  expect(stderr).toContain("1 of 1 months");
});

test("the demo says that it is synthetic, and has a late listing and a delisting", async () => {
  const { env, demo } = await twoRuns();
  expect(demo.stdout).toContain("synthetic");
  const reasons = await query(
    env,
    "select distinct e.kind from exclusions e join runs using (run_id) where name = 'demo' order by 1",
  );
  expect(reasons).toEqual([{ kind: "halted" }, { kind: "short-history" }]);
});

test("sql gives numbers as numbers and dates as dates, in any time zone", async () => {
  const { env } = await twoRuns();
  const rows = await succeed(
    { ...env, TZ: "Pacific/Auckland" },
    "sql",
    "select count(*), 1.5::numeric as n, max(date) from wealth;",
  );
  expect(rows).toEqual([{ count: expect.any(Number), n: 1.5, max: "2023-11-30" }]);
});

test("sql keeps text as text in CSV", async () => {
  const { env } = await twoRuns();
  const { stdout } = await rebalancer(
    env,
    "sql",
    "select name, -1 as n from runs order by started_at limit 1",
    "--format",
    "csv",
  );
  expect(stdout).toBe(`name,n\n"'=SUM(A1)'; drop table x",-1\n`);
});

test.each([
  "delete from store.runs",
  "select 1; commit; delete from store.runs",
  "with gone as (delete from store.runs returning id) select * from gone",
  "select * into copied from runs",
])("sql refuses %j", async (text) => {
  const { env } = await twoRuns();
  expect(await rebalancer(env, "sql", text)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("The query failed"),
  });
  expect(await query(env, "select 1 from runs")).toHaveLength(2);
});
