import { expect, test } from "vitest";
import { adviseOnSize } from "../../src/cli/large.ts";
import { encode } from "../../src/core/encoding.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";
import { sum } from "../../src/core/numeric/statistics.ts";
import { planBacktest } from "../../src/method/index.ts";
import { readSettings } from "../../src/method/read.ts";
import { isWorthSaving } from "../../src/worker/checkpoints.ts";
import { evaluateTimed } from "../../src/worker/thread.ts";
import { marketFlags } from "../support/markets.ts";
import { backtestInMemory } from "../support/memory.ts";

const market = (assets, from) => syntheticMarket({ from, to: "2020-02-28", assets }, 1);
const read = (given, file?) => readSettings(file, [], given);

test("with many assets no matrix is stored, and every strategy buys what method 1 buys", async () => {
  const [, prices, , esg] = marketFlags(market(110, "2018-12-01"));
  const given = {
    data: { prices, esg },
    from: "2020-02",
    benchmarks: ["min-variance", "max-sharpe"],
    bootstrap: { scenarios: 300 },
  };
  const [newest, released] = await Promise.all(
    [2, 1].map((method) => backtestInMemory({ ...given, method })),
  );
  const only = (run, ...step) => Object.values(run.results(...step))[0];
  for (const kind of ["covariance", "bootstrap"])
    expect(encode(only(newest, kind)).arrays.length).toBe(0);
  for (const strategy of ["lambda-0.5", ...given.benchmarks]) {
    const { assets, weights, sharpe } = only(newest, "select", strategy);
    expect({ assets, weights, sharpe }).toEqual({
      ...only(released, "select", strategy),
      selected: undefined,
      fallback: undefined,
    });
  }
});

test("too many assets or scenarios are refused when the run is planned", () => {
  const plan = (assets, bootstrap) => () =>
    planBacktest(read({ from: "2020-02", window: { months: 1 }, lambda: 1, bootstrap }), {
      market: market(assets, "2019-12-02"),
      sources: [],
      warnings: [],
    });
  expect(plan(8_005, {})).toThrow(/^800\d assets are eligible on 2020-01-31, .* at most 8000/);
  expect(plan(1_400, { scenarios: 200_000 })).toThrow(/scenarios is 200000.* at most 19\d{4}\./);
});

test("a large run is pointed to the example, unless it has its settings", () => {
  const advice = (settings, assets) => adviseOnSize({ methodVersion: 2, settings }, assets);
  expect(advice(read({}), 1000)).toMatch(/forecast\.network.*examples.large\.yaml/);
  expect(advice(read({}), 80)).toBeUndefined();
  expect(advice(read({}, "examples/large.yaml"), 1000)).toBeUndefined();
});

test("method 1 refuses the settings for many assets", () => {
  expect(() => read({ method: 1, forecast: { network: "pooled" } })).toThrow("lacks pooled");
  expect(() => read({ method: 1, search: { shortlist: 50 } })).toThrow("search.shortlist");
});

test("a larger state needs more work at stake to be saved, and less when stopping", () => {
  expect([0.3e6, 20e6].map((bytes) => isWorthSaving(45, bytes, false))).toEqual([true, false]);
  expect([1, 45].map((seconds) => isWorthSaving(seconds, 20e6, true))).toEqual([false, true]);
  expect(isWorthSaving(1e6, 300e6, true)).toBe(false);
});

test("steps that share a thread do not count each other's time", async () => {
  const window = { months: 12, minMonths: 12, decisionLag: 0, lagMonths: 0, date: "2020-01-31" };
  const inputs = { market: encode(market(60, "2018-12-01")) };
  const task = { methodVersion: 2, kind: "ingest", inputs, settings: window };
  const start = performance.now();
  const results = await Promise.all(Array.from({ length: 10 }, () => evaluateTimed(task)));
  // A thread cannot work for longer than the clock has run, however slow the machine. The
  // scheduler's count may be one tick behind.
  const elapsed = (performance.now() - start) / 1000;
  expect(sum(results.map(({ seconds }) => seconds))).toBeLessThan(elapsed + 0.02);
});
