import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { scoreForecasts } from "../../../src/core/forecast/scorecard.ts";
import { Random } from "../../../src/core/numeric/random.ts";

const ALPHA = 0.05;
const ASSETS = 8;
const flat = (valueAtRisk, cvar, assets = ASSETS) => ({
  var: Array(assets).fill(valueAtRisk),
  cvar: Array(assets).fill(cvar),
});

test("counts hits and losses as by hand, and passes over days without a price", () => {
  const forecasts = { historical: flat(0.02, 0.04, 2), filtered: flat(0.05, 0.06, 2) };
  const months = [
    {
      forecasts,
      realised: new Matrix([
        [-0.03, 0.01],
        [-0.02, Number.NaN],
      ]),
    },
    { forecasts, realised: new Matrix([[Number.NaN, Number.NaN]]) },
    { forecasts, realised: new Matrix([[0, 0]]) },
  ];
  const [historical, filtered] = scoreForecasts(months, 0.1);
  expect(historical).toMatchObject({
    model: "historical",
    observations: 5,
    hitRate: 0.2,
    pinballRatio: 1,
    dmHistorical: null,
  });
  expect(historical.pinballLoss).toBeCloseTo((0.9 * 0.01 + 0.1 * (0.03 + 0.02 + 0.02)) / 5, 15);
  expect(historical.acerbiSzekelyZ).toBeCloseTo(1 - 0.03 / (5 * 0.1 * 0.04), 12);
  expect(filtered).toMatchObject({ hitRate: 0, acerbiSzekelyZ: 1, christoffersenP: null });
  expect(filtered.pinballRatio).toBeCloseTo(0.021 / 0.016, 12);
  expect(filtered.dmHistorical).toBeGreaterThan(0);
  expect(historical.dmFiltered).toBe(-filtered.dmHistorical);
});

test("Diebold–Mariano weighs a lasting advantage by Newey and West's variance", () => {
  // With no loss, a VaR that is 1 higher costs α more. The gaps are 2α for four months, and then 0.
  const months = [3, 3, 3, 3, 1, 1, 1, 1].map((own) => ({
    forecasts: { qlstm: flat(own, 9, 1), filtered: flat(1, 9, 1) },
    realised: new Matrix([[0]]),
  }));
  // The centred gaps' products, in α², sum to 5, 2 and −1 at the lags 1, 2 and 3.
  const variance = 16 + 2 * (0.75 * 5 + 0.5 * 2 - 0.25 * 1);
  expect(scoreForecasts(months, ALPHA)[0].dmFiltered).toBeCloseTo(8 / Math.sqrt(variance), 12);
});

test("gives null, never NaN, when there is too little to go on", () => {
  expect(scoreForecasts([], ALPHA)).toEqual([]);
  for (const value of [Number.NaN, -0.5]) {
    const scores = scoreForecasts(
      [{ forecasts: { filtered: flat(0.02, 0.03, 1) }, realised: new Matrix([[value]]) }],
      ALPHA,
    );
    expect(JSON.parse(JSON.stringify(scores))).toEqual(scores);
    expect(scores).toMatchObject([
      { kupiecP: null, christoffersenP: null, acerbiSzekelyP: null, dmHistoricalP: null },
    ]);
  }
});

/**
 * A month whose stocks share a factor, and whose volatility wanders by surprises that no forecast
 * could know.
 */
function surprisingMonth(random) {
  let surprise = 0;
  return Array.from({ length: 21 }, () => {
    surprise += 0.08 * random.normal();
    const [size, factor] = [Math.exp(surprise), random.normal()];
    return Array.from({ length: ASSETS }, () => size * (0.7 * factor + 0.7 * random.normal()));
  });
}

describe("over simulated backtests of 60 months", () => {
  const random = Random.of("scorecard");
  const pool = Array.from({ length: 4000 }, () => new Matrix(surprisingMonth(random)));
  const sorted = Float64Array.from(pool.flatMap((month) => month.to1DArray())).sort();
  const tail = sorted.subarray(0, ALPHA * sorted.length);
  const [valueAtRisk, cvar] = [-tail.at(-1), -tail.reduce((a, b) => a + b) / tail.length];
  const truth = (factor) => flat(factor * valueAtRisk, factor * cvar);

  /**
   * The share of backtests in which each test rejects the q-LSTM at 5%. Returns are in units of the
   * true volatility.
   */
  function rejections(runs, forecast) {
    const scores = Array.from({ length: runs }, () => {
      let [regime, error] = [random.normal(), random.normal()];
      const months = Array.from({ length: 60 }, () => {
        [regime, error] = [
          0.9 * regime + 0.44 * random.normal(),
          0.5 * error + 0.87 * random.normal(),
        ];
        return { forecasts: forecast(regime, error), realised: pool[random.below(pool.length)] };
      });
      return scoreForecasts(months, ALPHA)[0];
    });
    const share = (name) => scores.filter((score) => score[name] < 0.05).length / runs;
    return Object.fromEntries(
      ["kupiecP", "christoffersenP", "acerbiSzekelyP", "dmFilteredP"].map((name) => [
        name,
        share(name),
      ]),
    );
  }

  test("a right forecast is rejected about one time in twenty", () => {
    const { dmFilteredP: _, ...shares } = rejections(1000, () => ({ qlstm: truth(1) }));
    for (const share of Object.values(shares)) {
      expect(share).toBeGreaterThan(0.01);
      expect(share).toBeLessThan(0.08);
    }
  });

  test("two forecasts that are equally wrong, for months on end, are told apart about one time in twenty", () => {
    const { dmFilteredP } = rejections(1000, (_, error) => ({
      qlstm: truth(Math.exp(0.2 * error)),
      filtered: truth(Math.exp(-0.2 * error)),
    }));
    expect(dmFilteredP).toBeGreaterThan(0.01);
    expect(dmFilteredP).toBeLessThan(0.09);
  });

  test("a forecast that is a quarter too small is caught", () => {
    const shares = rejections(100, () => ({ qlstm: truth(0.75), filtered: truth(1) }));
    expect(shares.kupiecP).toBeGreaterThan(0.9);
    expect(shares.acerbiSzekelyP).toBeGreaterThan(0.9);
    expect(shares.dmFilteredP).toBeGreaterThan(0.5);
  });

  test("a forecast that ignores the regime is caught by Christoffersen's test", () => {
    const shares = rejections(100, (regime) => ({ qlstm: truth(Math.exp(-0.4 * regime)) }));
    expect(shares.christoffersenP).toBeGreaterThan(0.4);
  });
});
