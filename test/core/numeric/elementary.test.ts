import fc from "fast-check";
import { expect, test } from "vitest";
import { exp, log, power } from "../../../src/core/numeric/elementary.ts";

test("exp agrees with the platform's to rounding", () => {
  fc.assert(
    fc.property(fc.integer({ min: -7e8, max: 7e8 }), (millionths) => {
      expect(Math.abs(exp(millionths / 1e6) / Math.exp(millionths / 1e6) - 1)).toBeLessThan(1e-15);
    }),
  );
  expect([exp(0), exp(800), exp(-800)]).toEqual([1, Infinity, 0]);
});

test("log agrees with the platform's to rounding", () => {
  fc.assert(
    fc.property(fc.double({ min: Number.MIN_VALUE, max: Number.MAX_VALUE, noNaN: true }), (x) => {
      expect(Math.abs(log(x) - Math.log(x))).toBeLessThanOrEqual(1e-15 * Math.abs(Math.log(x)));
    }),
  );
  expect([log(1), log(0), log(-1)]).toEqual([0, -Infinity, Number.NaN]);
});

test("power takes roots", () => {
  expect(power(27, 1 / 3)).toBeCloseTo(3, 14);
  expect(power(0, 0.5)).toBe(0);
});
