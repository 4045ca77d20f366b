import { expect, test } from "vitest";
import { Series } from "../../src/core/market/series.ts";
import { dot } from "../../src/core/numeric/statistics.ts";
import { fileOf } from "../ingest/support.ts";
import { mapPanel, marketFlags, smallMarket } from "../support/markets.ts";
import { backtestInMemory, weightsOf } from "../support/memory.ts";

const market = smallMarket(10);
const DATE = "2019-11-29";
const sectorOf = (asset) => asset.split("-")[0];
const SECTORS = market.prices.assets.map((asset) => `${asset},,${sectorOf(asset)}`);
const groupsFile = (...more) => fileOf(["asset,date,sector", ...SECTORS, ...more].join("\n"));

/** Decides on 2019-10-31 and on `DATE`, with no prices for the `halted` assets from `since`. */
function run(halted, since, { groups, ...settings } = {}) {
  const prices = mapPanel(market.prices, (price, asset, date) =>
    halted.includes(asset) && date >= since ? Number.NaN : price,
  );
  const [, pricesFile, , esg] = marketFlags({ prices, scores: market.scores });
  return backtestInMemory({
    from: "2019-11",
    to: "2019-12",
    data: { prices: pricesFile, esg, groups },
    ...settings,
  });
}

test("a halted holding takes up room under the limits, and none of the turnover", async () => {
  const constraints = {
    assets: { "BANK-2": { min: 0.15 }, "TECH-1": { min: 0.1 } },
    groups: { BANK: { min: 0.25, max: 0.25 }, TECH: { max: 0.2 } },
    maxTurnover: 0.4,
    minEsgScore: 66,
  };
  const { results } = await run(["TECH-1"], "2019-11-20", { groups: groupsFile(), constraints });
  const before = weightsOf(results("valuation", "lambda-0.5")[DATE]);
  const { target, trades, turnover, stale } = results("costs", "lambda-0.5")[DATE];
  const after = weightsOf(target);
  expect(stale).toEqual([{ asset: "TECH-1", weight: before["TECH-1"], action: "kept" }]);
  expect(trades.map(({ asset }) => asset)).not.toContain("TECH-1");
  expect(after["TECH-1"] + (after["TECH-2"] ?? 0)).toBeLessThan(0.2 + 1e-9);
  expect((after["BANK-1"] ?? 0) + after["BANK-2"]).toBeCloseTo(0.25, 9);
  expect(after["BANK-2"]).toBeGreaterThan(0.15 - 1e-9);
  const score = (asset) => new Series(market.scores, asset).on(DATE);
  expect(dot(target.weights, target.assets.map(score))).toBeGreaterThan(66 - 1e-7);
  expect(turnover).toBeLessThan(0.4 + 1e-9);
});

test("a limit that a halt leaves no way to meet holds for the part that trades", async () => {
  const constraints = { minWeightAll: 0.1 };
  const { results } = await run(["TECH-1"], "2019-11-20", {
    constraints: { ...constraints, groups: { TECH: { max: 0.2 } } },
    groups: groupsFile(),
  });
  const { weights } = results("select", "lambda-0.5")[DATE];
  expect(weights).toHaveLength(9);
  expect(Math.min(...weights)).toBeGreaterThan(0.1 - 1e-9);
});

test("a cap that the others reach only with the halted holding is no conflict", async () => {
  const { results } = await run(["TECH-1"], "2019-11-27", {
    constraints: { maxWeight: 0.105, assets: { "TECH-1": { min: 0.1 } } },
  });
  const { target } = results("costs", "lambda-0.5")[DATE];
  const { "TECH-1": _, ...others } = weightsOf(target);
  expect(Math.max(...Object.values(others))).toBeCloseTo(0.105, 9);
});

test("a halt that begins after the data stop leaves the order unfilled", async () => {
  const { results } = await run(["TECH-1"], DATE, { decisionLag: 1 });
  expect(results("select", "equal-weight")[DATE].assets).toContain("TECH-1");
  const traded = results("costs", "equal-weight")[DATE].trades.map(({ asset }) => asset);
  expect(traded).toEqual(market.prices.assets.filter((asset) => asset !== "TECH-1"));
});

test("if all that is held is halted, nothing trades", async () => {
  const constraints = { exclude: market.prices.assets.slice(2), assets: { "BANK-1": { min: 1 } } };
  const { results } = await run(["BANK-1"], "2019-11-20", {
    constraints,
    selection: { costAware: true },
  });
  expect(results("costs", "lambda-0.5")[DATE]).toMatchObject({
    target: { assets: ["BANK-1"], weights: [1] },
    trades: [],
  });
});

test("exclusions that take much of the universe are warned of, with their reasons", async () => {
  const warned = async (...halted) =>
    (await run(halted, "2019-11-20")).plan.warnings.filter(
      ({ kind }) => kind === "narrow-universe",
    );
  expect(await warned("BANK-1")).toEqual([]);
  expect(await warned("BANK-1", "BANK-2", "TECH-1")).toMatchObject([
    {
      date: DATE,
      message: expect.stringContaining("3 of 10 assets, as halted (BANK-1, BANK-2, TECH-1)"),
    },
  ]);
});

test("each decision sees the groups of its own day", async () => {
  const groups = groupsFile("TECH-1,2019-11-15,Tobacco");
  const { results } = await run([], DATE, {
    groups,
    constraints: { exclude: ["Tobacco"], minWeightAll: 0.01 },
  });
  const holds = Object.values(results("select", "lambda-0.5")).map(({ assets }) =>
    assets.includes("TECH-1"),
  );
  expect(holds).toEqual([true, false]);
  const late = fileOf("asset,date,sector\nTECH-1,2024-01-01,Tobacco");
  await expect(
    run([], DATE, { groups: late, constraints: { exclude: ["Tobacco"] } }),
  ).rejects.toThrow("puts no asset in any group on 2019-10-31");
});
