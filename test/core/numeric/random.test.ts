import { expect, test } from "vitest";
import { Random } from "../../../src/core/numeric/random.ts";
import { deviation, mean, quantile } from "../../../src/core/numeric/statistics.ts";

test("gives the reference output of xoshiro128**", () => {
  const random = new Random([1, 2, 3, 4]);
  expect([random.uint32(), random.uint32(), random.uint32(), random.uint32()]).toEqual([
    11520, 0, 5927040, 70819200,
  ]);
});

test("a stream belongs to its labels", () => {
  const first = (...labels) => Random.of(...labels).uniform();
  expect(first(1, "2016-01", "search")).toBe(first(1, "2016-01", "search"));
  expect(new Set([first(1, "2016-01"), first(2, "2016-01"), first(1, "2016-02")]).size).toBe(3);
});

test("normal draws have the normal's moments and tail", () => {
  const random = Random.of(1);
  const draws = Array.from({ length: 100_000 }, () => random.normal());
  expect(mean(draws)).toBeCloseTo(0, 1);
  expect(deviation(draws)).toBeCloseTo(1, 1);
  expect(quantile(draws, 0.05)).toBeCloseTo(-1.645, 1);
});
