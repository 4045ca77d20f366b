/** Tracking and attribution, as the views and the report give them. */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { percent } from "../../src/report/format.ts";
import { fileOf } from "../ingest/support.ts";
import { SCRIPT } from "../report/names.ts";
import { LEAN, query, set } from "../support/cli.ts";
import { lazy } from "../support/lazy.ts";
import { inProcess } from "../support/mandates.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const market = smallMarket(10);
const { assets } = market.prices;
const flags = marketFlags(market);
const sectorOf = (asset) => ({ "BANK-2": "", "TECH-2": "" })[asset] ?? asset.split("-")[0];
// The index's weights are first known at the second decision, and change before the fourth.
const weights = (date, power) =>
  assets.map((asset, i) => `${date},${asset},add,${(i + 1) ** power}`);
const files = {
  prices: flags[1],
  index: flags[5],
  groups: fileOf(
    [
      "asset,name,sector",
      ...assets.map((asset, i) => `${asset},${SCRIPT} ${i},${sectorOf(asset)}`),
    ].join("\n"),
  ),
  membership: fileOf(
    [
      "date,asset,action,weight",
      ...assets.map((asset) => `2018-01-01,${asset},add,`),
      ...weights("2019-10-15", 1),
      ...weights("2019-12-16", -1),
    ].join("\n"),
  ),
};
const SETTINGS = [
  ...[...flags, ...LEAN, "--lambda", "0.5"],
  ...set({ "data.groups": files.groups, "forecast.model": "historical", "search.solver": "exact" }),
];
const OWN = "run_id = $1 and strategy = 'lambda-0.5'";

const services = lazy(serviceEnv);
const backtest = lazy(async () => {
  const env = await services();
  const more = [
    "--from",
    "2019-10",
    "--to",
    "2020-02",
    "--set",
    `data.membership=${files.membership}`,
  ];
  const { runId } = await inProcess(env, "backtest", ...SETTINGS, ...more);
  return { env, runId, rows: (text) => query(env, text, runId) };
});

/** The section's text, and the cells of its first table by their rows' labels. */
async function section(env, run) {
  const file = join(scratchFolder(), "report.html");
  await inProcess(env, "report", run, "--out", file);
  const found = parseHTML(readFileSync(file, "utf8")).document.querySelector("#attribution");
  const rows = [...found.querySelector("tbody").children];
  const cells = rows.map((row) => [...row.children].map((cell) => cell.textContent));
  return { text: found.textContent, table: Object.fromEntries(cells) };
}

test("tracking, shares of risk, contributions and linked effects are those of pandas", async (context) => {
  const { rows } = await backtest();
  const input = JSON.stringify({
    files,
    strategy: "lambda-0.5",
    weights: await rows("select * from weights where run_id = $1"),
    windows: await rows("select * from windows where run_id = $1"),
    wealth: await rows(`select date, wealth from wealth where ${OWN} order by date`),
  });
  const script = join(import.meta.dirname, "peers/attribution.py");
  const { error, stdout, stderr } = spawnSync("python3", [script], { input, encoding: "utf8" });
  context.skip(
    error?.code === "ENOENT" || stderr.includes("No module named"),
    "pandas is not installed",
  );
  expect(stderr).toBe("");
  const pandas = JSON.parse(stdout, (_, value) =>
    typeof value === "number" ? expect.closeTo(value, 12) : value,
  );
  expect(await rows(`select * from performance where ${OWN}`)).toMatchObject([pandas.tracking]);
  expect(
    await rows(`select * from contributions where ${OWN} order by date, asset collate "C"`),
  ).toMatchObject(pandas.holdings);
  expect(
    await rows(`select * from attribution where ${OWN} order by date, group_name nulls first`),
  ).toMatchObject(pandas.groups);
  expect(
    await rows(`select sum(linked_allocation) as allocation, sum(linked_selection) as selection,
      sum(linked_interaction) as interaction, sum(linked_contribution) as contribution
      from attribution where ${OWN} group by group_name order by group_name nulls first`),
  ).toEqual(pandas.linked);
});

test("the report goes from the benchmark's return to the strategy's, and says what the benchmark was", async () => {
  const { env, runId, rows } = await backtest();
  const months = await rows(`select benchmark, sum(benchmark_contribution) as earned
    from attribution where ${OWN} group by date, benchmark order by date`);
  expect(months.map(({ benchmark }) => benchmark).join(" ")).toBe(
    "equal-weight index index index index",
  );
  const [{ gross, net }] = await rows(`select exp(sum(ln(1 + gross_return))) - 1 as gross,
    exp(sum(ln(1 + net_return))) - 1 as net from wealth where ${OWN}`);
  const { text, table } = await section(env, runId);
  expect(table).toMatchObject({
    "Return of the benchmark": percent(
      months.reduce((all, { earned }) => all * (1 + earned), 1) - 1,
    ),
    "= Return before fees": percent(gross),
    "= Return after fees": percent(net),
  });
  expect(text).toContain("equal weights in 1 month, not the index");
  expect(text).toContain(`HEALTH-1 ${SCRIPT} 4HEALTH`);
  expect(text).toContain("No sector");
});

test("a mandate has its risk at once, its return a month later, and tracking from its ledger", async () => {
  const env = await services();
  const settings = {
    calendar: "weekdays",
    decisionLag: 1,
    mandate: "{ paper: true }",
  };
  await inProcess(env, "mandate", "start", "--name", "fund", ...SETTINGS, ...set(settings));
  const trigger = async (day) => {
    await inProcess(env, "mandate", "trigger", "fund", "--as-of", day);
    await inProcess(env, "mandate", "approve", "fund");
  };
  await trigger("2019-10-31");
  expect((await section(env, "fund")).text).toMatch(/Risk by holding(?!.*Contribution)/s);
  await trigger("2019-11-29");
  await trigger("2019-12-31");
  const [{ run_id: runId }] = await query(env, "select run_id from runs where name = 'fund'");
  const rows = (text) => query(env, text, runId);

  const equal = "run_id = $1 and strategy = 'equal-weight'";
  const gross = await rows(`select gross_return from wealth where ${equal} order by date offset 1`);
  expect(
    await rows(`select sum(risk_share) as risk, sum(contribution) as earned from contributions
      where ${equal} group by date order by date`),
  ).toEqual(
    [...gross.map((row) => expect.closeTo(row.gross_return, 12)), null].map((earned) => ({
      risk: expect.closeTo(1, 12),
      earned,
    })),
  );
  const [{ error, net }] = await rows(`select stddev(own.net_return - i.net_return) as error,
    exp(sum(ln(1 + own.net_return))) - 1 as net from wealth own join wealth i using (run_id, date)
    where run_id = $1 and own.strategy = 'lambda-0.5' and i.strategy = 'index' and i.net_return is not null`);
  expect(await rows(`select tracking_error from performance where ${OWN}`)).toEqual([
    { tracking_error: expect.closeTo(error, 12) },
  ]);
  const { table } = await section(env, "fund");
  expect(table["= Return after fees"]).toBe(percent(net));
  // On paper, little but the fees parts the book from the weights chosen.
  expect(Math.abs(net)).toBeGreaterThan(0.005);
  expect(Math.abs(Number.parseFloat(table["+ Fees, cash and fills"]))).toBeLessThan(0.3);
  expect((await inProcess(env, "verify", "fund")).ok).toBe(true);
});
