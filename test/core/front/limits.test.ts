import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/core/errors.ts";
import { ExactFront } from "../../../src/core/front/exact.ts";
import { measure } from "../../../src/core/front/measures.ts";
import { nonDominated, Objectives } from "../../../src/core/front/objectives.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { findFeasible } from "../../../src/core/solver/feasible.ts";
import { completeLimits, confine } from "../../../src/core/solver/limits.ts";
import { sharedTest } from "../../support/shared.ts";
import {
  diversificationOf,
  expectSound,
  generate,
  oracleProblem,
  PAPER,
  problems,
  search,
  subsets,
  times,
  turnoverFor,
  turnoverTo,
  varianceOf,
} from "./problems.ts";

function expectWithinLimits(problem, front) {
  const { turnover, maxAssets = Infinity, minWeight = 0 } = problem.limits;
  expectSound(problem, front);
  for (const weights of front.weights.to2DArray()) {
    expect(weights.filter(Boolean).length).toBeLessThanOrEqual(maxAssets);
    expect(Math.min(...weights.filter(Boolean))).toBeGreaterThan(minWeight - 1e-9);
    if (turnover)
      expect(turnoverTo(weights, turnover)).toBeLessThan(
        (front.easedTurnover ?? turnover.most) + 1e-9,
      );
  }
}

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
          const limits = completeLimits(base.covariance.rows, tighter);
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

/** The hybrid front's share of the hypervolume of the fronts of all subsets of the given sizes. */
function shareOfEverySubset(problem, sizes) {
  const objectives = new Objectives(problem.covariance, problem.dissimilarity);
  const limits = completeLimits(15, problem.limits);
  const fronts = sizes
    .flatMap((size) => [...subsets(15, size)].map((subset) => confine(limits, subset)))
    .filter((confined) => typeof findFeasible(confined) !== "string")
    .map((confined) => new ExactFront(objectives, confined, [], () => {}));
  const found = search(problem, "hybrid", PAPER);
  expectWithinLimits(problem, found);
  const points = found.variance.map((variance, i) => ({
    variance,
    diversification: found.diversification[i],
  }));
  // A front lies within the corner of its ends, so one whose corner is beaten has nothing to add.
  const hopeful = fronts.filter(({ safest, broadest }) =>
    points.every(
      (point) =>
        point.variance >= safest.variance || point.diversification <= broadest.diversification,
    ),
  );
  return measure(
    points,
    nonDominated([...points, ...hopeful.flatMap((front) => front.points(200))]),
  ).hypervolume;
}

describe("limits that are not convex", () => {
  test("hold at every point, with any others", () => {
    const recipes = fc.record({
      seed: fc.nat(),
      assets: fc.integer({ min: 2, max: 20 }),
      decades: fc.constantFrom(1, 4),
    });
    fc.assert(
      fc.property(recipes, (recipe) => {
        const { seed, assets } = recipe;
        const random = Random.of(seed, "limits");
        const pick = (...choices) => choices[random.below(choices.length)];
        const shares = times(assets, (asset) =>
          asset === 0 ? 1 : pick(0, 0, 1, 0.2 + random.uniform()),
        );
        const anchor = shares.map((share) => share / sum(shares));
        const held = anchor.filter(Boolean);
        const rows = times(random.below(4), (row) => {
          const coefficients = times(assets, () =>
            row === 0 ? 100 * random.uniform() : random.below(2),
          );
          const value = dot(coefficients, anchor);
          return {
            name: `row ${row}`,
            coefficients,
            lower: value * pick(1, 0.9, 0),
            upper: value * pick(1.1, 9),
          };
        });
        const cap = Math.max(...held) * pick(1, 1.5, 20);
        const limits = {
          lower: anchor.map((weight) => weight * pick(0, 0, 0, 0.5)),
          upper: anchor.map((weight) => (weight ? cap : pick(0, cap, cap))),
          rows,
          maxAssets: pick(held.length, held.length + 2, assets),
          minWeight: Math.min(...held) * pick(0, 0.5, 1),
          turnover: pick(undefined, turnoverFor(assets, random)),
        };
        const problem = { ...generate(recipe), limits };
        expectWithinLimits(problem, search(problem, "hybrid"));
      }),
      { numRuns: 60 },
    );
  });

  test("leave 99.5% of the hypervolume of every subset of 5 among 15 generated assets", () => {
    const share = shareOfEverySubset(
      { ...generate({ seed: 1, assets: 15 }), limits: { maxAssets: 5 } },
      [5],
    );
    expect(share).toBeGreaterThan(0.995);
  });

  sharedTest("and among 15 of the Dow's, with a cap, a least weight and a floor", () => {
    const first = [...Array(15).keys()];
    const matrices = Object.entries(oracleProblem("dow-2018-12-31"));
    const problem = Object.fromEntries(
      matrices.map(([name, matrix]) => [name, matrix.selection(first, first)]),
    );
    const rows = [
      { name: "the score", coefficients: first.map((asset) => 50 + 3 * asset), lower: 76 },
    ];
    const limits = { maxAssets: 5, minWeight: 0.1, upper: first.map(() => 0.3), rows };
    expect(shareOfEverySubset({ ...problem, limits }, [4, 5])).toBeGreaterThan(0.995);
  });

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
