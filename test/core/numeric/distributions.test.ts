import { expect, test } from "vitest";
import { normalDistribution } from "../../../src/core/numeric/distributions.ts";

// From the C library's erfc.
test.each([
  [-30, 4.906713927148764e-198],
  [-6, 9.865876450377012e-10],
  [-2, 0.02275013194817922],
  [-1.999, 0.022804176932658883],
  [-0.5, 0.3085375387259869],
  [0, 0.5],
  [1.96, 0.9750021048517795],
  [4, 0.9999683287581669],
])("Φ(%d) is %d", (x, expected) => {
  expect(Math.abs(normalDistribution(x) / expected - 1)).toBeLessThan(1e-12);
});

test("Φ has the limits 0 and 1, and keeps NaN", () => {
  expect([-Infinity, Infinity, Number.NaN].map(normalDistribution)).toEqual([0, 1, Number.NaN]);
});
