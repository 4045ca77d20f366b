import { expect, test } from "vitest";
import { testSharpe } from "../../../src/core/inference/sharpe.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { mean } from "../../../src/core/numeric/statistics.ts";
import { simulatePair } from "./pairs.ts";

function rejections(pairs, options) {
  const random = Random.of(1);
  const tests = Array.from({ length: pairs }, () =>
    testSharpe(...simulatePair(random, options), random, 199),
  );
  return mean(tests.map(({ pValue }) => Number(pValue <= 0.05)));
}

test.each([
  ["fat tails and volatility clusters", {}],
  ["fatter tails and less correlation", { correlation: 0.5, freedom: 4 }],
  ["autocorrelation too", { memory: 0.2 }],
  ["ten years", { months: 120 }],
])("with equal Sharpe ratios and %s, it rejects 3% to 7% of the time", (_, options) => {
  const rate = rejections(2000, options);
  expect(rate).toBeGreaterThan(0.03);
  expect(rate).toBeLessThan(0.07);
});

test.each([12, 24])("over %i months it errs on the side of caution", (months) => {
  expect(rejections(2000, { months })).toBeLessThan(0.05);
});

test("it finds a large edge more often than not", () => {
  expect(rejections(200, { edge: 0.2 })).toBeGreaterThan(0.5);
});
