import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import Papa from "papaparse";
import { beforeAll, expect, test, vi } from "vitest";
import { InputError } from "../../src/core/errors.ts";
import { normalDistribution } from "../../src/core/numeric/distributions.ts";
import { deviation, mean } from "../../src/core/numeric/statistics.ts";
import { LEAN, query, succeed } from "../support/cli.ts";
import { lazy } from "../support/lazy.ts";
import { scratchFolder } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";
import { awkwardMarket, NAMES } from "./names.ts";

const NAME = "=SUM(A1)";
const folder = scratchFolder();
const SETTINGS = [
  ...awkwardMarket(),
  ...LEAN,
  "--set",
  "forecast.model=historical",
  "--from",
  "2020-01",
  "--lambda",
  "0,1",
  "--name",
  NAME,
];
let env;
let first;
/** What `show` printed while the first run was the only one. */
let shown;

const backtest = (...flags) => succeed(env, "backtest", ...SETTINGS, ...flags);
const rowsOf = (view, where = "true") =>
  query(env, `select * from ${view} where run_id = $1 and ${where}`, first.runId);
const trials = async () => (await rowsOf("deflated_sharpe"))[0].trials;

/**
 * What a command prints, run in this process, since starting one costs more than any of these do.
 */
async function printed(command, ...parameters) {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  try {
    await (await import(`../../src/cli/commands/${command}.ts`)).run(...parameters);
    return write.mock.calls.map(([text]) => text).join("");
  } finally {
    write.mockRestore();
  }
}

beforeAll(async () => {
  env = { ...(await serviceEnv()), PWD: folder };
  vi.stubEnv("DATABASE_URL", env.DATABASE_URL);
  first = await backtest();
  shown = await printed("show", "last", {});
});

/** Runs a new seed and the first again, and gives the number of trials just after. */
const addSeeds = lazy(async () => {
  await backtest("--seed", "2,1");
  return trials();
});

/** Adds a fifth trial, a short run, and deletes it. Gives its comparison with the other runs. */
const tryShortRun = lazy(async () => {
  await addSeeds();
  await backtest("--name", "short", "--from", "2020-11", "--lambda", "0");
  const comparison = await succeed(env, "compare", NAME, "short", first.runId.slice(0, 8));
  await printed("delete", "short", {});
  await printed("prune", {});
  return comparison;
});

test("show has both tests, and the difference is that of the Sharpe ratios in performance", async () => {
  const sharpe = Object.fromEntries(first.performance.map((row) => [row.strategy, row.sharpe]));
  expect(first.sharpeTests.map(({ strategy }) => strategy)).toEqual(
    Object.keys(sharpe).filter((name) => name !== "equal-weight"),
  );
  for (const { strategy, difference } of first.sharpeTests)
    expect(difference).toBeCloseTo(sharpe[strategy] - sharpe["equal-weight"], 10);
  expect(shown).toMatch(/p-value +Deflated +Trials\nlambda-0 .*% +2\n/);
});

test("another seed adds trials, and a repeat adds none", async () => {
  expect(await addSeeds()).toBe(4);
  expect(await query(env, "select from runs where digest = $1", first.digest)).toHaveLength(2);
});

test("compare takes all the runs of a name, groups seeds, and shows only the settings that differ", async () => {
  const [seeds, short] = await tryShortRun();
  expect(seeds.runs.map(({ seed }) => seed)).toEqual([1, 2, 1]);
  expect([seeds.settings, short.settings]).toEqual([
    { from: "2020-01", lambda: "[0,1]" },
    { from: "2020-11", lambda: "[0]" },
  ]);
  const rows = await query(
    env,
    "select distinct cagr from performance where strategy = 'lambda-0' and months = 12 order by 1",
  );
  const [min, max] = rows.map(({ cagr }) => cagr);
  expect(seeds.strategies[0]).toMatchObject({
    strategy: "lambda-0",
    seeds: 2,
    cagr: { min, max, mean: (min + max) / 2 },
  });
  expect(short.strategies[0]).toMatchObject({ cagr: { deviation: null }, pValue: null });
  expect(await printed("compare", [NAME], {})).toMatch(/lambda-0 +#1 +2 +0\.\d+ +-?[\d.]+% ± /);
  await expect(printed("compare", [NAME, "nothing"], {})).rejects.toThrow(InputError);
});

test("deleting a run forgets no trial, and no trial moves another run's seal", async () => {
  await tryShortRun();
  expect(await query(env, "select from runs where name = 'short'")).toEqual([]);
  expect(await trials()).toBe(5);
  expect((await rowsOf("runs"))[0].seal).toBe(first.seal);
});

test("the deflated Sharpe ratio is Bailey and López de Prado's", async () => {
  await tryShortRun();
  // Their example: a hundred trials whose yearly Sharpe ratios have a variance of ½ set a daily
  // hurdle of 0.1132.
  const [{ hundred, five }] = await query(
    env,
    "select store.expected_maximum(100) as hundred, store.expected_maximum(5) as five",
  );
  expect(hundred * Math.sqrt(0.5 / 250)).toBeCloseTo(0.1132, 4);
  expect(five).toBeCloseTo(1.192594, 5);

  const tried = await query(env, "select distinct sharpe from trials where months = 12");
  const hurdle =
    five *
    deviation(
      tried.map(({ sharpe }) => sharpe),
      "sample",
    );
  const returns = (await rowsOf("wealth", "strategy = 'lambda-1' and net_return is not null")).map(
    (row) => row.net_return,
  );
  const moment = (order) =>
    mean(returns.map((gain) => ((gain - mean(returns)) / deviation(returns)) ** order));
  const sharpe = mean(returns) / deviation(returns, "sample");
  const z =
    ((sharpe - hurdle) * Math.sqrt(11)) /
    Math.sqrt(1 - moment(3) * sharpe + ((moment(4) - 1) / 4) * sharpe ** 2);
  const [found] = await rowsOf("deflated_sharpe", "strategy = 'lambda-1'");
  expect(found.deflated_sharpe).toBeCloseTo(normalDistribution(z), 6);
});

test("a portfolio's ESG score is the weighted mean of its assets' scores", async () => {
  const [scores] = Papa.parse(readFileSync(SETTINGS[3], "utf8"), {
    header: true,
    skipEmptyLines: true,
  })
    .data.filter(({ date }) => date <= "2020-06-30")
    .reduce(
      ([known], row) => [
        { ...known, ...Object.fromEntries(Object.entries(row).filter(([, value]) => value)) },
      ],
      [{}],
    );
  const decision = "strategy = 'lambda-1' and date = '2020-06-30'";
  const expected = (await rowsOf("weights", decision)).reduce(
    (total, row) => total + row.weight * scores[row.asset],
    0,
  );
  expect((await rowsOf("esg_scores", decision))[0].esg_score).toBeCloseTo(expected, 9);
});

test("export writes a CSV file for each view, in which names stay text", async () => {
  await printed("export", first.runId, { out: join(folder, "new/folder") });
  const read = (view) =>
    Papa.parse(readFileSync(join(folder, `new/folder/${view}.csv`), "utf8").trim(), {
      header: true,
    }).data;
  expect(read("runs")).toMatchObject([{ name: `'${NAME}` }]);
  expect(read("weights").map(({ asset }) => asset)).toEqual(
    expect.arrayContaining(NAMES.with(1, "'=SUM(A1)")),
  );
  const wealth = await query(
    env,
    "select date, wealth from wealth where run_id = $1 order by strategy, date",
    first.runId,
  );
  expect(read("wealth").map((row) => ({ date: row.date, wealth: Number(row.wealth) }))).toEqual(
    wealth,
  );
});

test("export writes a workbook with dates as dates and no formula", async () => {
  await succeed({ ...env, TZ: "Pacific/Auckland" }, "export", first.runId, "--out", "run.xlsx");
  const parts = Object.entries(unzipSync(readFileSync(join(folder, "run.xlsx"))));
  const text = Object.fromEntries(parts.map(([name, bytes]) => [name, strFromU8(bytes)]));
  expect(text["xl/workbook.xml"]).toMatch(/"performance".*"wealth".*"weights"/);
  expect(text["xl/sharedStrings.xml"]).toContain(">=SUM(A1)<");
  expect(Object.values(text).join()).not.toMatch(/<f[ >]|<script/);
  // 2019-12-31, as Excel counts days.
  expect(text["xl/worksheets/sheet4.xml"]).toContain("<v>43830</v>");
  expect(text["xl/sharedStrings.xml"]).not.toMatch(/>\d{4}-\d\d-\d\d</);
});

test.each([
  ["report", "taken"],
  ["report", "report.pdf"],
  ["export", "a-file/inside"],
  ["export", "one.csv"],
])("%s refuses --out %s and leaves nothing behind", async (command, out) => {
  mkdirSync(join(folder, "taken"), { recursive: true });
  writeFileSync(join(folder, "a-file"), "");
  const before = readdirSync(folder);
  const refusal = await printed(command, "last", { out: join(folder, out) }).catch(
    (error) => error,
  );
  expect(refusal).toBeInstanceOf(InputError);
  expect(refusal.message).toContain(join(folder, out));
  expect(readdirSync(folder)).toEqual(before);
});

test("sql says how to find a view or a column", async () => {
  await expect(printed("sql", "select * from perfomance", {})).rejects.toThrow("lists the views");
  await expect(printed("sql", "select vol from performance", {})).rejects.toThrow(
    "lists a view's columns",
  );
  expect(await printed("sql", "select * from weights limit 0", {})).toMatch(/asset +weight/);
});

test("the queries of docs/sql.md each give rows, to the role that url prints", async () => {
  const { url } = JSON.parse(await printed("url", { json: true }));
  const manual = readFileSync(join(import.meta.dirname, "../../docs/sql.md"), "utf8");
  const queries = [...manual.matchAll(/```sql\n([^`]+)```/g)].map(([, text]) => text);
  expect(queries).toHaveLength(12);
  for (const text of queries)
    expect(await query({ DATABASE_URL: url }, text), text).not.toEqual([]);
});
