import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Series } from "../../src/core/market/series.ts";
import { dot, mean, sum } from "../../src/core/numeric/statistics.ts";
import { LEAN, query, set } from "../support/cli.ts";
import { lazy } from "../support/lazy.ts";
import { inProcess, succeedHere } from "../support/mandates.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const market = smallMarket(10);
const DATA = [...marketFlags(market), ...LEAN];
const RULE = { selection: "{ rule: three-objective, costAware: true }" };

const sweep = lazy(async () => {
  const env = await serviceEnv();
  const settings = { ...RULE, lambda: "[0, 1]", seed: "[1, 2]", "constraints.maxWeight": 0.25 };
  const months = ["--from", "2019-12", "--to", "2020-03"];
  const { runId, groups } = await succeedHere(
    env,
    "backtest",
    ...DATA,
    ...months,
    ...set(settings),
  );
  return { env, group: groups[0], runId, rows: (text) => query(env, text, runId) };
});

test("the choice is the point of its floor, whose weights are in front_weights, and it verifies", async () => {
  const { env, runId, rows } = await sweep();
  const bought = await rows(
    "select strategy, date, asset, weight from weights where run_id = $1 and strategy like 'lambda%' order by 1, 2, 3",
  );
  expect(Math.max(...bought.map(({ weight }) => weight))).toBeCloseTo(0.25, 12);
  expect(
    await rows(`select strategy, date, asset, weight from front_weights join fronts using (run_id, strategy, date, point)
      where run_id = $1 and selected order by 1, 2, 3`),
  ).toEqual(bought);
  const [worst] = await rows(`select min(diversification / most) as share, max(residual) as residual
    from (select *, max(diversification) over (partition by run_id, strategy, date) as most from fronts) f
    join front_measures using (run_id, strategy, date) where run_id = $1 and selected`);
  expect(worst).toEqual({ share: expect.closeTo(0.9, 8), residual: expect.closeTo(0, 6) });
  expect((await inProcess(env, "verify", runId)).ok).toBe(true);
});

test("ESG volatility is that of the weights bought, over the months that followed", async () => {
  const { rows } = await sweep();
  const dates = (await rows("select distinct date from wealth where run_id = $1 order by 1")).map(
    ({ date }) => date,
  );
  const weights = await rows("select * from weights where run_id = $1");
  const variances = dates.slice(1).map((until, month) => {
    const held = (strategy) =>
      weights.filter((row) => row.strategy === strategy && row.date === dates[month]);
    const score = (asset, day) => new Series(market.scores, asset).on(day);
    const relative = (asset, day) =>
      score(asset, day) / mean(held("equal-weight").map((row) => score(row.asset, day)));
    const days = market.prices.dates.filter((day) => day >= dates[month] && day <= until);
    const daily = days
      .slice(1)
      .map((day, i) =>
        sum(
          held("lambda-1").map(
            ({ asset, weight }) => weight * (relative(asset, day) / relative(asset, days[i]) - 1),
          ),
        ),
      );
    return dot(daily, daily);
  });
  const [esg, financial] = await rows(
    "select * from performance where run_id = $1 and strategy like 'lambda%' order by strategy",
  );
  expect(financial.esg_volatility).toBeGreaterThan(1e-4);
  expect(financial.esg_volatility).toBeCloseTo(Math.sqrt(mean(variances)), 12);
  // With λ = 0, f₁ is the forecast of ESG variance.
  const [{ forecast }] = await rows(
    "select sqrt(avg(variance)) as forecast from fronts where run_id = $1 and strategy = 'lambda-0' and selected",
  );
  expect(esg.forecast_esg_volatility).toBeCloseTo(forecast, 12);
});

test("a sweep over seeds says how far their weights lie apart", async () => {
  const { env, group } = await sweep();
  const [{ apart }] = await query(
    env,
    `select sum(abs(change)) / 4 as apart from (
    select sum(weight * (2 * seed - 3)) as change from weights join runs using (run_id)
    where strategy = 'lambda-1' and kind = 'backtest' group by date, asset) changes`,
  );
  expect(apart).toBeGreaterThan(0);
  expect(group.strategies[1].weightsApart.mean).toBeCloseTo(apart, 12);
});

test("explain's margins cancel for a weight that nothing else holds, and the report has the floors", async () => {
  const { env, runId, rows } = await sweep();
  const date = "2019-11-29";
  const margins = [];
  for (const { asset } of await rows(
    `select asset from forecasts where run_id = $1 and used and date = '${date}'`,
  )) {
    const { choices } = await inProcess(env, "explain", runId, "--date", date, "--asset", asset);
    const { heldBy, ...worth } = choices[1].margins;
    margins.push({ heldBy, net: sum(Object.values(worth)), weight: choices[1].weight });
  }
  // A cap leaves wealth worth less elsewhere, by the same amount in every other holding.
  const [{ net: level }, ...others] = margins.filter(({ heldBy }) => heldBy === "balance");
  expect(others.length).toBeGreaterThan(0);
  for (const { net } of others) expect(net).toBeCloseTo(level, 8);
  for (const { heldBy, net, weight } of margins) {
    expect(heldBy === "limit").toBe(weight > 0.25 - 1e-9);
    if (weight === 0) expect(net).toBeLessThan(level);
  }

  const file = join(scratchFolder(), "report.html");
  await inProcess(env, "report", runId, "--out", file);
  expect(readFileSync(file, "utf8")).toMatch(/Share of the maximum diversification.*90%, as set/s);
});

test("a mandate trades by the rule, measures its ESG volatility, and verifies", async () => {
  const { env } = await sweep();
  const settings = { ...RULE, calendar: "weekdays", mandate: "{ paper: true, approval: auto }" };
  await inProcess(env, "mandate", "start", "--name", "fund", ...DATA, ...set(settings));
  for (const day of ["2019-12-31", "2020-01-31"])
    await inProcess(env, "mandate", "trigger", "fund", "--as-of", day);
  const [own] = await query(
    env,
    "select * from performance join runs using (run_id) where name = 'fund' and strategy = 'lambda-0.5'",
  );
  expect(Math.min(own.esg_volatility, own.forecast_esg_volatility)).toBeGreaterThan(0);
  expect((await inProcess(env, "verify", "fund")).ok).toBe(true);
});
