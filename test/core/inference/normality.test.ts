import { expect, test } from "vitest";
import { testNormality } from "../../../src/core/inference/normality.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { mean } from "../../../src/core/numeric/statistics.ts";
import oracle from "../../fixtures/normality.json";

const TESTS = ["jarqueBera", "andersonDarling", "lilliefors"];

test.each(Object.entries(oracle))(
  "the %s sample agrees with SciPy and statsmodels",
  (_, expected) => {
    const found = testNormality(expected.sample);
    for (const name of TESTS) {
      const [statistic, pValue] = expected[name];
      expect(found[name].statistic).toBeCloseTo(statistic, 9);
      expect(found[name].pValue < 0.05).toBe(pValue < 0.05);
      expect(found[name].pValue).toBeCloseTo(pValue, name === "lilliefors" ? 1 : 9);
    }
  },
);

test.each(["andersonDarling", "lilliefors"])(
  "on normal samples, the p-values of %s are uniform",
  (name) => {
    const random = Random.of(1);
    const sample = () => Array.from({ length: 170 }, () => random.normal());
    const pValues = Array.from({ length: 1500 }, () => testNormality(sample())[name].pValue);
    for (const level of [0.05, 0.2, 0.5, 0.8]) {
      const below = mean(pValues.map((pValue) => Number(pValue < level)));
      expect(Math.abs(below - level)).toBeLessThan(0.12 * Math.sqrt(level * (1 - level)));
    }
  },
);

test("one wild value rejects normality, with no NaN", () => {
  const found = testNormality(Array.from({ length: 3000 }, (_, i) => (i === 0 ? 1e6 : i % 7)));
  for (const name of TESTS) expect(found[name].pValue).toBeLessThan(1e-6);
});

test("a constant or a handful of values is not tested", () => {
  expect([Array(60).fill(0.1), [1, 2, 4], []].map(testNormality)).toEqual([null, null, null]);
});
