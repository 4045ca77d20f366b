import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/core/errors.ts";
import { ExactFront } from "../../../src/core/front/exact.ts";
import { Objectives } from "../../../src/core/front/objectives.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { sum } from "../../../src/core/numeric/statistics.ts";
import { completeConstraints } from "../../../src/core/solver/constraints.ts";
import {
  diversificationOf,
  expectWithinLimits,
  generate,
  problems,
  search,
  times,
  turnoverFor,
  turnoverTo,
  varianceOf,
} from "./problems.ts";

describe("a cap on turnover", () => {
  test("holds at every point, with any other convex limits, and yields only as far as it must", () => {
    fc.assert(
      fc.property(
        problems(3),
        fc.nat(),
        fc.constantFrom("exact", "hybrid"),
        (base, seed, solver) => {
          const turnover = turnoverFor(base.covariance.rows, Random.of(seed));
          const problem = { ...base, limits: { ...base.limits, turnover } };
          const front = search(problem, solver);
          expectWithinLimits(problem, front);
          if (front.easedTurnover === undefined) return;
          const tighter = {
            ...problem.limits,
            turnover: { ...turnover, most: front.easedTurnover - 1e-7 },
          };
          const limits = completeConstraints(base.covariance.rows, tighter);
          expect(
            () =>
              new ExactFront(
                new Objectives(base.covariance, base.dissimilarity),
                limits,
                [],
                () => {},
              ),
          ).toThrow();
        },
      ),
      { numRuns: 150 },
    );
  });

  const problem = generate({ seed: 3, assets: 4 });
  const from = (holdings, stranded, most, more = {}) =>
    search({ ...problem, limits: { turnover: { holdings, stranded, most }, ...more } }, "exact");

  test("of 0 leaves the holdings as they are, to the bit", () => {
    expect(from([0.1, 0.2, 0.7, 0], 0, 0).weights.to2DArray()).toEqual([[0.1, 0.2, 0.7, 0]]);
  });

  test("counts a forced sale and the purchases that it pays for, and cash once", () => {
    expect(from([0.4, 0.4, 0, 0], 0.2, 0.1).easedTurnover).toBeCloseTo(0.4, 12);
    expect(from([0.4, 0.4, 0, 0], 0, 0.1).easedTurnover).toBeCloseTo(0.2, 12);
    expect(from([0.4, 0.4, 0, 0], 0, 0.2).easedTurnover).toBeUndefined();
    expect(from([0.7, 0.3, 0, 0], 0, 0.1, { upper: [0.5, 1, 1, 1] }).easedTurnover).toBeCloseTo(
      0.4,
      12,
    );
  });

  test("that cannot bind changes nothing, and one that does leaves no better portfolio nearby", () => {
    const holdings = [0.1, 0.2, 0.7, 0];
    expect(from(holdings, 0, 2).variance).toEqual(
      search(problem, "exact").variance.map((v) => expect.closeTo(v, 9)),
    );
    const [front, random] = [from(holdings, 0, 0.3), Random.of(1)];
    for (let trial = 0; trial < 2000; trial++) {
      const shares = times(4, () => random.uniform() ** 4);
      const far = shares.map((share) => share / sum(shares));
      const reach = Math.min(0.3 / turnoverTo(far, { holdings, stranded: 0 }), 1);
      const weights = holdings.map((held, asset) => held + reach * (far[asset] - held));
      const [variance, level] = [varianceOf(problem, weights), diversificationOf(problem, weights)];
      expect(
        front.variance.some((own, i) => own > variance + 1e-12 && front.diversification[i] < level),
      ).toBe(false);
    }
  });
});

describe("limits that are not convex", () => {
  const problem = generate({ seed: 2, assets: 12 });

  test("are heeded by the swarm itself", () => {
    const { swarm } = search({ ...problem, limits: { maxAssets: 4, minWeight: 0.15 } }, "hybrid");
    expect(swarm.variance.length).toBeGreaterThan(5);
  });

  test("force the smallest holdings out, and the cap on turnover yields by just that", () => {
    const turnover = {
      holdings: [0.3, 0.02, 0.4, 0.03, 0.25, ...times(7, () => 0)],
      stranded: 0,
      most: 0.01,
    };
    const eased = (limits) =>
      search({ ...problem, limits: { turnover, ...limits } }, "hybrid").easedTurnover;
    expect(eased({ maxAssets: 3 })).toBeCloseTo(0.1, 12);
    // Selling the 2% pays for lifting the 3% to 5%.
    expect(eased({ minWeight: 0.05 })).toBeCloseTo(0.04, 12);
  });

  test.each(["exact", "mopso"])("are refused by %s", (solver) => {
    expect(() => search({ ...problem, limits: { maxAssets: 3 } }, solver)).toThrow(InputError);
  });
});
