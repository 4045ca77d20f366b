import fc from "fast-check";
import { expect, test } from "vitest";
import { loadMarket } from "../../../bench/data.ts";
import { shiftDate } from "../../../src/core/market/dates.ts";
import { tradingHistory } from "../../../src/core/market/history.ts";
import { schedule } from "../../../src/core/market/schedule.ts";
import { buildWindow } from "../../../src/core/market/window.ts";
import { sum } from "../../../src/core/numeric/statistics.ts";
import { feeRates, PAPER_TIERS, tradeFee } from "../../../src/core/portfolio/fees.ts";
import { measurePerformance } from "../../../src/core/portfolio/performance.ts";
import { excessReturns } from "../../../src/core/portfolio/risk-free.ts";
import { tradesTo } from "../../../src/core/portfolio/trades.ts";
import { hold, openInCash, trackIndex } from "../../../src/core/portfolio/wealth.ts";
import { investable, toPortfolio } from "../../../src/core/portfolio/weights.ts";
import { sharedTest } from "../../support/shared.ts";

const PAPER = { tiers: PAPER_TIERS };
const FREE = { tiers: [{ fixed: 0, rate: 0 }] };
const HALVES = { assets: ["A", "B"], weights: [0.5, 0.5] };
const twoPrices = (...values) => ({
  dates: ["2020-01-31", "2020-02-28", "2020-03-31"],
  assets: ["A", "B"],
  values: Float64Array.from(values),
});
const holdHalves = (before, prices, date, fees = FREE) =>
  hold(before, tradesTo(HALVES, before, fees), { prices }, date);

function measure(levels) {
  const index = {
    dates: levels.map((_, i) => shiftDate("2019-12-31", i)),
    assets: ["index"],
    values: Float64Array.from(levels),
  };
  const valuations = [openInCash("2019-12-31", levels[0])];
  for (const date of index.dates.slice(1))
    valuations.push(trackIndex(valuations.at(-1), { index }, date));
  return measurePerformance(valuations);
}

test("the starting wealth is a peak", () => {
  expect(measure([100, 90, 75]).drawdown.max).toBeCloseTo(-0.25, 14);
  expect(measure([50, 55, 52, 60, 54, 58]).drawdown.max).toBeCloseTo(-0.1, 14);
});

test("doubling in twelve months is a CAGR of 100%", () => {
  expect(measure([100, 90, 95, 120, 110, 130, 150, 140, 160, 170, 165, 190, 200]).cagr).toBeCloseTo(
    1,
    13,
  );
});

test("a month that a mandate missed still counts as time", () => {
  const index = {
    dates: ["2019-12-31", "2020-06-30"],
    assets: ["index"],
    values: Float64Array.of(100, 110),
  };
  const start = openInCash("2019-12-31", 100);
  expect(measurePerformance([start, trackIndex(start, { index }, "2020-06-30")]).cagr).toBeCloseTo(
    0.21,
    13,
  );
});

test("a month's excess return is over the rate that was known at its start", () => {
  const riskFree = {
    dates: ["2020-01-31", "2020-02-28"],
    assets: ["rate"],
    values: Float64Array.of(1.01 ** 12 - 1, 0.9),
  };
  const start = openInCash("2020-01-31", 100);
  const [, { month }] = excessReturns(
    [start, holdHalves(start, twoPrices(10, 10, 11, 11), "2020-02-28")],
    { riskFree },
    0,
  );
  expect(month.netReturn).toBeCloseTo(0.09, 12);
});

test("a cash buffer leaves less to invest, and each holding worth what it was", () => {
  expect(investable({ assets: ["A"], weights: [0.375], wealth: 200 }, 0.25)).toEqual({
    assets: ["A"],
    weights: [0.5],
    wealth: 150,
  });
});

test("the Sharpe ratio divides by the sample deviation, and one month has none", () => {
  expect(measure([100, 110, 143]).net.sharpe).toBeCloseTo(0.2 / Math.sqrt(0.02), 12);
  expect(measure([100, 110]).net).toMatchObject({ volatility: null, sharpe: null });
});

test("turnover is measured from the drifted weights", () => {
  const drifted = holdHalves(
    openInCash("2020-01-31", 100),
    twoPrices(10, 10, 12, 10),
    "2020-02-28",
  );
  const { trades, turnover } = tradesTo(HALVES, drifted, FREE);
  expect(trades).toMatchObject([
    { asset: "A", value: expect.closeTo(-5, 10) },
    { asset: "B", value: expect.closeTo(5, 10) },
  ]);
  expect(turnover).toBeCloseTo(0.0909, 4);
});

test("trading is measured over every decision, the first purchase included", () => {
  const prices = twoPrices(10, 10, 12, 10, 12, 10);
  const valuations = [openInCash("2020-01-31", 1e6)];
  for (const date of ["2020-02-28", "2020-03-31"])
    valuations.push(holdHalves(valuations.at(-1), prices, date, PAPER));
  const second = (0.005 * 2 * 1_099_200) / 22;
  expect(valuations[1].wealth).toBeCloseTo(1_099_200, 6);
  expect(measurePerformance(valuations).trading).toEqual({
    meanTurnover: expect.closeTo(6 / 11, 12),
    turnoverIqr: expect.closeTo(5 / 11, 12),
    meanFees: expect.closeTo((800 + second) / 2, 3),
    totalFees: expect.closeTo(800 + second, 3),
    diversificationIndex: 0.5,
    meanAssets: 2,
    minAssets: 2,
  });
});

test("a stock whose prices stop is sold at its last one", () => {
  const after = holdHalves(
    openInCash("2020-01-31", 100),
    twoPrices(10, 100, 10, 80, 10, Number.NaN),
    "2020-03-31",
  );
  expect(after.wealth).toBe(90);
  expect(tradesTo({ assets: ["A"], weights: [1] }, after, FREE).trades[1]).toMatchObject({
    asset: "B",
    value: expect.closeTo(-40, 10),
  });
});

test("fees follow the paper's tiers", () => {
  const fees = [0, 8000, 8000.01, 50_000, 100_000, 200_000, 200_000.01].map((value) =>
    tradeFee(value, PAPER),
  );
  expect(fees).toEqual([0, 40, 40, 250, 400, 500, 400].map((fee) => expect.closeTo(fee, 3)));
});

test("a weight that differs only by rounding is no trade", () => {
  const holdings = { wealth: 1e7, assets: ["A", "B"], weights: [0.1 + 0.2, 0.7] };
  expect(tradesTo({ assets: ["A", "B"], weights: [0.3, 0.7] }, holdings, PAPER)).toMatchObject({
    trades: [],
    fees: 0,
  });
});

test("sales pay for purchases, whatever the portfolios", () => {
  const portfolio = fc
    .array(fc.nat(9), { minLength: 5, maxLength: 5 })
    .filter(sum)
    .map((parts) =>
      toPortfolio(
        [..."ABCDE"],
        parts.map((part) => part / sum(parts)),
      ),
    );
  fc.assert(
    fc.property(portfolio, portfolio, (from, to) => {
      const { trades, turnover } = tradesTo(to, { ...from, wealth: 1e6 }, PAPER);
      expect(sum(trades.map(({ value }) => value))).toBeCloseTo(0, 6);
      expect(sum(trades.map(({ value }) => Math.abs(value)))).toBeCloseTo(1e6 * turnover, 6);
    }),
  );
});

test("fees that use up the wealth stop the run", () => {
  expect(() =>
    holdHalves(openInCash("2020-01-31", 50), twoPrices(1, 1, 1, 1), "2020-02-28", PAPER),
  ).toThrow("Raise initialWealth");
});

// CAGR, Sharpe ratio, mean, deviation, and the mean, deviation and maximum of drawdown, from Aprea
// et al. (2025).
const TABLE_5 = {
  dow: [0.1294, 0.2716, 0.0113, 0.0418, -0.0247, 0.0405, -0.2039],
  eurostoxx: [0.0671, 0.1343, 0.0071, 0.0533, -0.0514, 0.0627, -0.2744],
  ftse: [0.0649, 0.1517, 0.0066, 0.0439, -0.0464, 0.0678, -0.2634],
};

for (const [name, paper] of Object.entries(TABLE_5)) {
  sharedTest(`equal weights give the paper's Table 5 on ${name}`, async () => {
    const history = tradingHistory(await loadMarket(name), 0);
    const options = { months: 48, minMonths: 24, decisionLag: 0 };
    const valuations = [openInCash("2015-12-31", 1e7)];
    for (const { date, until } of schedule(history, options)) {
      const { assets } = buildWindow(history, date, options);
      const target = { assets, weights: assets.map(() => 1 / assets.length) };
      valuations.push(
        hold(valuations.at(-1), tradesTo(target, valuations.at(-1), PAPER), history, until),
      );
    }
    const { cagr, gross, drawdown } = measurePerformance(valuations);
    const ours = [
      cagr,
      gross.sharpe,
      gross.meanReturn,
      gross.volatility,
      drawdown.mean,
      drawdown.deviation,
      drawdown.max,
    ];
    for (const [i, value] of ours.entries())
      expect(Math.abs(value - paper[i]), `column ${i}`).toBeLessThan(i === 1 ? 0.003 : 0.0002);
  });
}

test("the linear rates are those of a quarter of the mean holding, with tax on purchases only", () => {
  const fees = { tiers: PAPER_TIERS, spreadBasisPoints: 4, purchaseTaxBasisPoints: 50 };
  expect(feeRates(fees, 600_000)).toEqual({
    purchase: expect.closeTo(0.0077, 12),
    sale: expect.closeTo(0.0027, 12),
  });
});
