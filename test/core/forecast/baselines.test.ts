import { readFileSync } from "node:fs";
import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { filteredTailRisk, historicalTailRisk } from "../../../src/core/forecast/baselines.ts";
import { oracle, shared, sharedTest } from "../../support/shared.ts";

test.each([
  [0.1, 0.04, 0.07],
  [0.075, 0.04, 0.08],
  [0.05, 0.1, 0.1],
  [0.01, 0.1, 0.1],
])(
  "at α = %d, returns of −10%%, −4%% and eighteen of +1%% have VaR %d and CVaR %d",
  (alpha, valueAtRisk, cvar) => {
    const risk = historicalTailRisk(
      Matrix.columnVector([-0.04, ...Array(18).fill(0.01), -0.1]),
      alpha,
    );
    expect(risk).toEqual({ var: [valueAtRisk], cvar: [expect.closeTo(cvar, 14)] });
  },
);

test("the tail of 100 days at α = 0.07 is 7 days, though the product rounds up", () => {
  const returns = Matrix.columnVector(Array.from({ length: 100 }, (_, day) => -day));
  expect(historicalTailRisk(returns, 0.07).var).toEqual([93]);
});

function pricesOf(name) {
  if (name === "small") return oracle(name).prices;
  const lines = readFileSync(
    shared("data/markets", name.split("-")[0], "prices.csv"),
    "utf8",
  ).split("\n");
  return lines
    .filter((line) => line >= "2014-12-31" && line < "2019")
    .map((line) => line.split(",").slice(1).map(Number))
    .filter((row, day, rows) => String(row) !== String(rows[day - 1]));
}

for (const name of ["small", "dow-2018-12-31", "ftse-2018-12-31"]) {
  sharedTest(`historical CVaR agrees with numpy on ${name}`, () => {
    const prices = pricesOf(name);
    const returns = new Matrix(
      prices.slice(1).map((row, day) => row.map((price, asset) => price / prices[day][asset] - 1)),
    );
    expect(historicalTailRisk(returns, 0.05).cvar).toEqual(
      oracle(name).historicalCvar.map((cvar) => expect.closeTo(cvar, 12)),
    );
  });
}

test("filtering divides by the volatility of the day before, and multiplies by today's", () => {
  // The window's variance is 12.5; the EWMA goes from there to 0.94·12.5 + 0.06·9, and then takes
  // in 16.
  const [before, today] = [12.29, 0.94 * 12.29 + 0.06 * 16].map((recent) =>
    Math.sqrt((recent + 12.5) / 2),
  );
  expect(filteredTailRisk(Matrix.columnVector([3, -4]), 0.5).var[0]).toBeCloseTo(
    (4 / before) * today,
    12,
  );
});

test("for any returns, CVaR is positive, finite and no less than VaR", () => {
  const change = fc.oneof(fc.constant(0), fc.double({ min: -0.999, max: 100, noNaN: true }));
  const alpha = fc.double({ min: 0.001, max: 0.5, noNaN: true });
  const model = fc.constantFrom(historicalTailRisk, filteredTailRisk);
  fc.assert(
    fc.property(
      fc.array(change, { minLength: 1, maxLength: 60 }),
      alpha,
      model,
      (series, level, forecast) => {
        const risk = forecast(Matrix.columnVector(series), level);
        return (
          risk.var[0] >= 0 &&
          risk.cvar[0] >= risk.var[0] &&
          risk.cvar[0] > 0 &&
          risk.cvar[0] < Infinity
        );
      },
    ),
    { numRuns: 500 },
  );
});
