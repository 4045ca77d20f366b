import fc from "fast-check";
import { correlation, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { correlations } from "../../../src/core/inference/correlation.ts";
import { Random } from "../../../src/core/numeric/random.ts";

test("a pair's correlation is that of the places where both have a value", () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(0, 0.2), (seed, gaps) => {
      const random = Random.of(seed);
      const draw = () =>
        new Float64Array(40).map(() =>
          random.uniform() < gaps ? Number.NaN : 50 + random.normal(),
        );
      const [left, right] = [draw(), draw()];
      const shared = [...left]
        .map((value, t) => [value, right[t]])
        .filter((pair) => !pair.some(Number.isNaN));
      const expected = expect.closeTo(correlation(new Matrix(shared)).get(0, 1), 10);
      expect(correlations([left, right])).toEqual([
        [expect.closeTo(1), expected],
        [expected, expect.closeTo(1)],
      ]);
    }),
  );
});

test("there is none with a constant, or with a series that hardly overlaps", () => {
  const series = [
    [1, 2, 4, 3, 7],
    [0.1, 0.1, 0.1, 0.1, 0.1],
    [Number.NaN, Number.NaN, Number.NaN, 1, 2],
  ];
  const [first] = correlations(series.map((values) => Float64Array.from(values)));
  expect(first.slice(1)).toEqual([Number.NaN, Number.NaN]);
});
