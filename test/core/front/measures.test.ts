import { expect, test } from "vitest";
import { measure } from "../../../src/core/front/measures.ts";

const front = (...places) =>
  places.map(([volatility, diversification]) => ({ variance: volatility ** 2, diversification }));
const exact = front([1, 0], [4, 4], [7, 8]);

test("even steps from end to end have no spacing, no spread and the whole hypervolume", () => {
  expect(measure(exact, exact)).toEqual({ cardinality: 3, spacing: 0, spread: 0, hypervolume: 1 });
});

test("uneven steps that miss an end, worked by hand", () => {
  const { spacing, spread, hypervolume } = measure(front([1, 0], [4, 4], [10, 12]), exact);
  // Nearest neighbours lie 7, 7 and 14 away. The steps are 5 and 10, and the last end is missed by
  // 5.
  expect(spacing).toBeCloseTo(7 / Math.sqrt(3), 12);
  expect(spread).toBeCloseTo((5 + 2.5 + 2.5) / (5 + 15), 12);
  // The last point lies beyond the reference point, so it adds nothing.
  expect(hypervolume).toBeCloseTo(
    (1.1 * 0.1 + 0.6 * 0.5) / (1.1 * 0.1 + 0.6 * 0.5 + 0.1 * 0.5),
    12,
  );
});

test("an empty front covers nothing", () => {
  expect(measure([], exact)).toEqual({
    cardinality: 0,
    spacing: null,
    spread: null,
    hypervolume: 0,
  });
});
