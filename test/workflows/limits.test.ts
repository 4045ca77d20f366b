/** Limits, fees, rates and benchmarks through the command line, on real servers. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { deviation, mean, sum } from "../../src/core/numeric/statistics.ts";
import { QUICK, query, rebalancer, set } from "../support/cli.ts";
import { succeedHere } from "../support/mandates.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const market = smallMarket(10);
const { assets } = market.prices;
const folder = scratchFolder();
const file = (name, lines) => {
  writeFileSync(join(folder, name), lines.join("\n"));
  return join(folder, name);
};
const DATA = [...marketFlags(market), ...QUICK, "--lambda", "0.5"];
const MONTHS = ["--from", "2020-03", "--to", "2020-06"];
const backtest = (settings) =>
  succeedHere(
    env,
    "backtest",
    ...DATA,
    ...MONTHS,
    ...set({ "delisting.afterMonths": 1, ...settings }),
  );
const own = (view, { runId }) =>
  query(
    env,
    `select * from ${view} where run_id = $1 and strategy = 'lambda-0.5' order by date`,
    runId,
  );
const north = assets.filter((_, i) => i % 2 === 0);
const groups = file("groups.csv", [
  "ticker,region",
  ...assets.map((asset) => `${asset},${north.includes(asset) ? "North" : "South"}`),
]);
let env;
let free;

beforeAll(async () => {
  env = await serviceEnv();
  free = await backtest({});
});

test("limits hold in every month, are shown where they bind, and train nothing", async () => {
  const excluded = assets.at(-3);
  const run = await backtest({
    "data.groups": groups,
    constraints: `{ maxWeight: 0.25, minWeight: 0.05, maxAssets: 6, maxTurnover: 0.02, minEsgRatio: 1.01, exclude: [${excluded}],
      groups: { North: { max: 0.4 } }, assets: { BANK-1: { min: 0.1 } } }`,
  });
  const weights = await own("weights", run);
  for (const date of new Set(weights.map((row) => row.date))) {
    const held = weights.filter((row) => row.date === date);
    expect(held.length).toBeLessThanOrEqual(6);
    expect(
      held.filter(
        ({ asset, weight }) => asset === excluded || Math.abs(weight - 0.15) > 0.1 + 1e-9,
      ),
    ).toEqual([]);
    expect(sum(held.map(({ asset, weight }) => (north.includes(asset) ? weight : 0)))).toBeLessThan(
      0.4 + 1e-9,
    );
  }

  // BANK-1 must be held until it delists, and its sale on 2020-05-29 is more than the cap allows.
  const binding = await own("binding_limits", run);
  const eased = binding.filter(({ kind }) => kind === "eased-turnover");
  expect(eased.map(({ date }) => date)).toContain("2020-05-29");
  const turnovers = (await own("wealth", run)).slice(1).map(({ turnover }) => turnover);
  expect(turnovers[0]).toBeCloseTo(1, 12);
  expect(turnovers.slice(1).filter((turnover) => turnover > 0.02 + 1e-9)).toEqual(
    eased.map(({ value }) => expect.closeTo(value, 12)),
  );
  expect(binding.filter(({ kind }) => kind === "excluded").map(({ asset }) => asset)).toEqual(
    Array(4).fill(excluded),
  );
  expect(run.warnings.find(({ kind }) => kind === "limit-eased").message).toContain(
    "cap on turnover of 2.00%",
  );

  const fresh = await query(
    env,
    "select distinct step from steps where run_id = $1 and not cached",
    run.runId,
  );
  expect(fresh.map(({ step }) => step).sort()).toEqual(["costs", "search", "select"]);
  const benchmarks = ({ performance }) =>
    performance.slice(1).map(({ strategy, cagr }) => [strategy, cagr]);
  expect(benchmarks(run)).toEqual(benchmarks(free));
  expect(await own("binding_limits", free)).toEqual([]);
  await succeedHere(env, "verify", run.runId);
});

test("limits that conflict are refused before a run is stored", async () => {
  const before = await query(env, "select run_id from runs");
  const refused = await rebalancer(
    env,
    "backtest",
    ...DATA,
    ...MONTHS,
    ...set({ "constraints.maxWeight": 0.02 }),
  );
  expect(refused).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("assets at 2% each reach only"),
  });
  expect(await query(env, "select run_id from runs")).toEqual(before);
});

test("a choice that minds heavy fees keeps its holdings, and the Sharpe ratio is over the rates then known", async () => {
  const rates = file("rates.csv", ["date,rate", "2020-01-02,1.5", "2020-04-15,3", "2020-06-01,90"]);
  const run = await backtest({
    constraints: "{ exclude: BANK-1 }",
    "selection.costAware": true,
    "fees.minimum": 5000,
    "data.riskFree": rates,
  });
  const wealth = (await own("wealth", run)).slice(1);
  expect(wealth.map(({ fees }) => fees > 0)).toEqual([true, false, false, false]);
  expect((await own("fronts", run)).filter(({ selected }) => selected)).toHaveLength(1);
  const excess = [0.015, 0.015, 0.03, 0.03].map(
    (rate, i) => wealth[i].net_return - ((1 + rate) ** (1 / 12) - 1),
  );
  expect(run.performance[0].sharpe).toBeCloseTo(mean(excess) / deviation(excess, "sample"), 12);
});

test("a mandate makes a forced sale whatever its fee, and tells of a cap that yields", async () => {
  const [large, other, excluded] = assets.slice(-3);
  const holdings = file("holdings.csv", [
    "asset,quantity",
    `${large},9000`,
    `${other},1000`,
    `${excluded},1`,
    "cash,0",
  ]);
  const settings = {
    calendar: "weekdays",
    "mandate.holdings": holdings,
    "fees.minimum": 1000,
    constraints: `{ maxWeight: 0.4, maxTurnover: 0.05, exclude: [${excluded}] }`,
  };
  await succeedHere(env, "mandate", "start", "--name", "capped", ...DATA, ...set(settings));
  const { orders } = await succeedHere(
    env,
    "mandate",
    "trigger",
    "capped",
    "--as-of",
    "2020-06-30",
  );
  expect(orders.find(({ asset }) => asset === excluded)).toMatchObject({
    side: "sell",
    quantity: 1,
  });
  expect(orders.find(({ asset }) => asset === large).side).toBe("sell");
  expect(
    await query(env, "select message as text from notices where topic = 'limit-eased'"),
  ).toEqual([
    {
      text: expect.stringContaining(
        "The turnover cap is relaxed to meet the other constraints, from 5% to",
      ),
    },
  ]);
});
