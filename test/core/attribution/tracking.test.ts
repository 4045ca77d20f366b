import fc from "fast-check";
import { expect, test } from "vitest";
import { measureTracking } from "../../../src/core/attribution/tracking.ts";
import { addMonths, endOfMonth } from "../../../src/core/market/dates.ts";
import { deviation, mean } from "../../../src/core/numeric/statistics.ts";

/** A start at the end of 2019, and then a month end for each return. Null starts afresh. */
const valued = (returns) =>
  [null, ...returns].map((netReturn, i) => ({
    date: endOfMonth(addMonths("2019-12", i)),
    month: netReturn === null ? null : { netReturn },
  }));

test("a geared copy of the index has the gearing for its beta", () => {
  const returns = fc.uniqueArray(fc.integer({ min: -200, max: 200 }), {
    minLength: 2,
    maxLength: 40,
  });
  fc.assert(
    fc.property(returns, fc.constantFrom(-1, 0, 0.5, 2), (thousandths, gearing) => {
      const index = thousandths.map((value) => value / 1000);
      const own = index.map((value) => 0.01 + gearing * value);
      const trackingError = Math.abs(gearing - 1) * deviation(index, "sample");
      expect(measureTracking(valued(own), valued(index))).toEqual({
        beta: expect.closeTo(gearing, 9),
        trackingError: expect.closeTo(trackingError, 12),
        informationRatio: expect.closeTo((mean(own) - mean(index)) / trackingError, 7),
      });
    }),
  );
});

test("a month for which the index came late is joined to the next, and is no tracking error", () => {
  const own = valued([0.25, 0.5, -0.5, 0.125]);
  const late = valued([0.25, 0, -0.25, 0.125]);
  late[2].date = "2020-02-20";
  expect(measureTracking(own, late)).toEqual({ trackingError: 0, informationRatio: null, beta: 1 });
});

test("a return over two months counts as two months of the mean and of the variance", () => {
  const skipping = (returns) => valued(returns).filter(({ date }) => date !== "2020-02-29");
  // The mean is 2% a month, so the surprises are 3% and −3%/√2.
  expect(measureTracking(skipping([0.05, 0, 0.01]), skipping([0, 0, 0]))).toEqual({
    trackingError: expect.closeTo(0.03 * Math.sqrt(1.5), 12),
    informationRatio: expect.closeTo(2 / 3 / Math.sqrt(1.5), 12),
    beta: null,
  });
});

test("there is no measure without an index, or without two months that both were held", () => {
  const index = valued([0.1, 0.2]);
  expect(measureTracking(index, [])).toBeUndefined();
  expect(measureTracking(valued([0.1]), index)).toBeUndefined();
  expect(measureTracking(valued([null, 0.1]), index)).toBeUndefined();
});
