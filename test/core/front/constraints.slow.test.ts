import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ExactFront } from "../../../src/core/front/exact.ts";
import { measure } from "../../../src/core/front/measures.ts";
import { nonDominated, Objectives } from "../../../src/core/front/objectives.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { completeConstraints, restrictTo } from "../../../src/core/solver/constraints.ts";
import { findFeasible } from "../../../src/core/solver/feasible.ts";
import { sharedTest } from "../../support/shared.ts";
import {
  expectWithinLimits,
  generate,
  oracleProblem,
  PAPER,
  search,
  subsets,
  times,
  turnoverFor,
} from "./problems.ts";

/** The hybrid front's share of the hypervolume of the fronts of all subsets of the given sizes. */
function shareOfEverySubset(problem, sizes) {
  const objectives = new Objectives(problem.covariance, problem.dissimilarity);
  const limits = completeConstraints(15, problem.limits);
  const fronts = sizes
    .flatMap((size) => [...subsets(15, size)].map((subset) => restrictTo(limits, subset)))
    .filter((confined) => typeof findFeasible(confined) !== "string")
    .map((confined) => new ExactFront(objectives, confined, [], () => {}));
  const found = search(problem, "hybrid", PAPER);
  expectWithinLimits(problem, found);
  const points = found.variance.map((variance, i) => ({
    variance,
    diversification: found.diversification[i],
  }));
  // A front lies within the corner of its ends, so one whose corner is beaten has nothing to add.
  const hopeful = fronts.filter(({ leastVolatile, mostDiversified }) =>
    points.every(
      (point) =>
        point.variance >= leastVolatile.variance ||
        point.diversification <= mostDiversified.diversification,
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
});
