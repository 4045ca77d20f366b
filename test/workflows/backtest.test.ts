import { rmSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { createBacktests } from "../../db/runs.ts";
import { settingsSchema } from "../../src/config/settings.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";
import { planBacktest } from "../../src/method/index.ts";
import { QUICK, query, rebalancer, set } from "../support/cli.ts";
import { succeedHere } from "../support/mandates.ts";
import {
  cutPanel,
  mapMarket,
  mapPanel,
  marketFlags,
  scratchFolder,
  smallMarket,
} from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const market = smallMarket();
const MONTHS = ["--from", "2020-03", "--to", "2020-06"];
const backtest = (where, data, ...flags) =>
  succeedHere(where, "backtest", ...marketFlags(data), ...QUICK, ...MONTHS, ...flags);
const computed = async ({ runId }) =>
  Object.fromEntries(
    (
      await query(
        env,
        "select step, count(*) from steps where run_id = $1 and not cached group by 1",
        runId,
      )
    ).map(Object.values),
  );
let env;
let first;

beforeAll(async () => {
  env = await serviceEnv();
  const folder = scratchFolder();
  first = await succeedHere(
    env,
    "backtest",
    ...marketFlags(market, folder),
    ...QUICK,
    ...MONTHS,
    "--name",
    "first",
  );
  rmSync(folder, { recursive: true });
});

test("a small run has its pinned digest under method 1", async () => {
  const { digest } = await backtest(await serviceEnv(), market, "--set", "method=1");
  expect(digest).toBe("5d29787e21d03dca0310cc90e7ddcc2227186bd871cff6562fbe622a08e9a3e2");
});

test("the views agree with each other", async () => {
  const rows = (text) => query(env, text, first.runId);
  expect(first.performance.map(({ strategy }) => strategy)).toEqual([
    "lambda-0",
    "lambda-0.5",
    "lambda-1",
    "equal-weight",
    "index",
    "max-diversification",
    "max-sharpe",
    "min-variance",
  ]);
  expect(await computed(first)).toEqual({
    ingest: 4,
    covariance: 4,
    bootstrap: 4,
    forecast: 4,
    search: 12,
    select: 28,
    costs: 28,
  });

  const totals = await rows(
    "select sum(weight) as total from weights where run_id = $1 group by strategy, date",
  );
  expect(totals).toEqual(new Array(28).fill({ total: expect.closeTo(1, 12) }));
  const best = await rows(
    "select max(sharpe) = max(sharpe) filter (where selected) or max(sharpe) <= 0 as best from fronts where run_id = $1 group by strategy, date",
  );
  expect(best).toEqual(new Array(12).fill({ best: true }));
  expect(
    await rows(
      "select 1 from front_measures where run_id = $1 and residual < 1e-8 and hypervolume > 0.999999",
    ),
  ).toHaveLength(12);
  expect(
    await rows(
      "select distinct model from forecasts where run_id = $1 and cvar >= var and var > 0",
    ),
  ).toHaveLength(3);
  expect(
    await rows("select date from exclusions where run_id = $1 and asset = 'BANK-1' order by 1"),
  ).toEqual([{ date: "2020-04-30" }, { date: "2020-05-29" }]);
});

test("wealth follows from the weights, the prices and the fees", async () => {
  const rows = (view) =>
    query(
      env,
      `select * from ${view} where run_id = $1 and strategy = 'lambda-0.5' order by date`,
      first.runId,
    );
  const [wealth, weights, trades, [performance]] = [
    await rows("wealth"),
    await rows("weights"),
    await rows("trades"),
    first.performance.slice(1),
  ];
  const { dates, assets, values } = market.prices;
  const price = (asset, date) =>
    dates
      .map((day, row) => (day <= date ? values[6 * row + assets.indexOf(asset)] : 0))
      .findLast(Boolean);
  const total = (list, date, value) =>
    list.filter((row) => row.date === date).reduce((sum, row) => sum + value(row), 0);
  expect(wealth.map(({ date }) => date)).toEqual([
    "2020-02-28",
    "2020-03-31",
    "2020-04-30",
    "2020-05-29",
    "2020-06-30",
  ]);
  for (const [month, now] of wealth.slice(1).entries()) {
    const before = wealth[month];
    const growth = total(
      weights,
      before.date,
      ({ asset, weight }) => (weight * price(asset, now.date)) / price(asset, before.date),
    );
    expect(now.wealth).toBeCloseTo(
      before.wealth * growth - total(trades, before.date, ({ fee }) => fee),
      5,
    );
  }
  expect(performance.finalWealth).toBe(wealth.at(-1).wealth);
});

test("data after a day change no forecast, front or weight up to it", async () => {
  const last = "2020-04-30";
  const changed = mapMarket(market, (panel) =>
    mapPanel(panel, (value, asset, date) => (date > last ? (value * asset.length) / 9 : value)),
  );
  changed.scores = {
    ...market.scores,
    dates: [...market.scores.dates, "2020-05-01"],
    values: Float64Array.of(...market.scores.values, 9, 8, 7, 6, 5, 4),
  };
  const decisions = async (where, { runId }, upTo) => {
    const view = (name) =>
      query(
        where,
        `select to_jsonb(v) - 'run_id' as row from ${name} v where run_id = $1 and date <= $2 order by 1`,
        runId,
        upTo,
      );
    return [await view("forecasts"), await view("fronts"), await view("weights")];
  };
  // Databases of their own, so that nothing comes from the cache.
  const [changedEnv, cutEnv] = [await serviceEnv(), await serviceEnv()];
  const changedRun = await backtest(changedEnv, changed);
  expect(await decisions(changedEnv, changedRun, last)).toEqual(await decisions(env, first, last));
  expect(await decisions(changedEnv, changedRun, "2021-01-01")).not.toEqual(
    await decisions(env, first, "2021-01-01"),
  );
  const cutRun = await backtest(
    cutEnv,
    mapMarket(market, (panel) => cutPanel(panel, last)),
    "--to",
    "2020-04",
  );
  expect(await decisions(cutEnv, cutRun, "2020-03-31")).toEqual(
    await decisions(env, first, "2020-03-31"),
  );
});

test("the digest does not mind the order of rows and columns, the name or the pace", async () => {
  const reversed = mapMarket(market, ({ dates, assets, values }) => ({
    dates: dates.toReversed(),
    assets: assets.toReversed(),
    values: values.toReversed(),
  }));
  expect((await backtest(await serviceEnv(), reversed, ...set({ parallelMonths: 1 }))).digest).toBe(
    first.digest,
  );
});

test("a new λ and new fees train nothing, and one more month costs one month", async () => {
  const other = await backtest(
    env,
    market,
    "--lambda",
    "0.25,1",
    ...set({ "fees.tiers": "[{rate: 0.001}]" }),
  );
  expect(await computed(other)).toEqual({ search: 4, select: 4, costs: 24 });
  const longer = await backtest(
    env,
    mapMarket(market, (panel) => cutPanel(panel, "2020-07-31")),
    "--to",
    "2020-07",
  );
  expect(await computed(longer)).toMatchObject({
    covariance: 1,
    bootstrap: 1,
    forecast: 1,
    search: 3,
    costs: 7,
  });
});

test("delete and prune free what no other run uses", async () => {
  const count = async () => (await query(env, "select count(*) from store.results"))[0].count;
  const before = await count();
  const { runId } = await backtest(env, market, "--seed", "2", "--name", "other seed");
  await succeedHere(env, "delete", "other seed");
  expect(await count()).toBeGreaterThan(before);
  expect((await succeedHere(env, "prune")).bytes).toBeGreaterThan(0);
  expect(await count()).toBe(before);
  expect(await query(env, "select run_id, name from deleted_runs")).toEqual([
    { run_id: runId, name: "other seed" },
  ]);
  const { digest, performance } = first;
  expect(await succeedHere(env, "show", first.runId.slice(0, 6))).toMatchObject({
    digest,
    performance,
  });
});

test("one eligible asset gets all the weight, with a warning", async () => {
  const scores = mapPanel(market.scores, (value, asset) =>
    asset === "BANK-2" ? value : Number.NaN,
  );
  const { runId, warnings } = await backtest(env, { ...market, scores }, "--to", "2020-03");
  expect(warnings.map(({ kind }) => kind)).toContain("one-asset");
  expect(await query(env, "select asset, weight from weights where run_id = $1", runId)).toEqual(
    new Array(7).fill({ asset: "BANK-2", weight: 1 }),
  );
});

test("two assets that move as one run, with a warning", async () => {
  const values = market.prices.values.map((value, i, all) =>
    i % 6 === 2 ? 2 * all[i - 1] : value,
  );
  const { warnings } = await backtest(
    env,
    { ...market, prices: { ...market.prices, values } },
    "--to",
    "2020-03",
  );
  expect(warnings.map(({ message }) => message).join("\n")).toMatch(
    /BANK-2.*ENERGY-1|ENERGY-1.*BANK-2/,
  );
});

test("300 assets run on 12 months", async () => {
  const wide = syntheticMarket({ from: "2019-02-01", to: "2020-02-28", assets: 300 }, 1);
  const { runId } = await backtest(env, wide, "--from", "2020-02", "--to", "2020-02");
  expect(
    await query(env, "select observations, assets from windows where run_id = $1", runId),
  ).toEqual([{ observations: 260, assets: 298 }]);
});

test("a problem with no answer fails at once, with its remedy", async () => {
  const { code, stderr } = await rebalancer(
    env,
    "backtest",
    ...marketFlags(market),
    ...QUICK,
    ...MONTHS,
    ...set({ initialWealth: 10 }),
  );
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining("the fees have used up all the wealth. Raise initialWealth"),
  ]);
  expect((await succeedHere(env, "runs"))[0].status).toBe("failed");
});

test("a worker takes no step of a run that a later release planned", async () => {
  const db = await openDatabase(env.DATABASE_URL);
  const plan = planBacktest(settingsSchema.parse({ from: "2020-12" }), {
    market,
    sources: [],
    warnings: [],
  });
  const planned = { plan: { ...plan, methodVersion: plan.methodVersion + 1 }, market };
  const [runId] = await createBacktests(db, [planned]).finally(() => db.$client.end());
  const { code, stderr } = await rebalancer(env, "resume", runId);
  expect([code, stderr]).toEqual([1, expect.stringContaining("Upgrade esg-rebalancer")]);
  expect(await computed({ runId })).toEqual({});
});
