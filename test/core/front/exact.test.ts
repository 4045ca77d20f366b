import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { UnsolvableError } from "../../../src/core/errors.ts";
import { ExactFront } from "../../../src/core/front/exact.ts";
import { Objectives } from "../../../src/core/front/objectives.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { completeConstraints } from "../../../src/core/solver/constraints.ts";
import { oracle, sharedTest } from "../../support/shared.ts";
import {
  breach,
  diversificationOf,
  expectEvenSteps,
  expectSound,
  generate,
  oracleProblem,
  PAPER,
  problems,
  product,
  QUICK,
  search,
  times,
  varianceOf,
} from "./problems.ts";

const pair = (covariance, distance = 1, limits = {}) => ({
  covariance: new Matrix(covariance),
  dissimilarity: new Matrix([
    [0, distance],
    [distance, 0],
  ]),
  limits,
});

/** The least value of a linear function within bounds: fill the cheapest assets first. */
function leastOf(prices, { lower, upper }) {
  let left = 1 - sum(lower);
  let total = dot(prices, lower);
  for (const asset of [...prices.keys()].sort((a, b) => prices[a] - prices[b])) {
    const bought = Math.max(Math.min(left, upper[asset] - lower[asset]), 0);
    total += bought * prices[asset];
    left -= bought;
  }
  return total;
}

/**
 * The optimality conditions under bounds, checked without the solver's multipliers: at some mix of
 * the two gradients, no direction within the bounds leads down. Returns the steepest descent at the
 * best mix.
 */
function descentLeft(problem, weights) {
  const bounds = completeConstraints(weights.length, problem.limits);
  const scale = varianceOf(problem, weights) + 1e-7 * problem.covariance.max() || 1;
  const [risk, reward] = [
    product(problem.covariance, weights),
    product(problem.dissimilarity, weights),
  ];
  const descent = (mix) => {
    const gradient = risk.map((value, asset) => (mix * value) / scale - (1 - mix) * reward[asset]);
    return dot(gradient, weights) - leastOf(gradient, bounds);
  };
  let [low, high] = [0, 1];
  while (high - low > 1e-14) {
    const third = (high - low) / 3;
    if (descent(low + third) < descent(high - third)) high -= third;
    else low += third;
  }
  return descent(low);
}

describe("the exact front", () => {
  for (const name of ["small", "dow-2018-12-31", "ftse-2018-12-31"]) {
    for (const key of ["front", "frontCapped"]) {
      sharedTest(`agrees with Clarabel: ${key} of ${name}`, () => {
        const { [key]: expected, maxWeight } = oracle(name);
        const { covariance, dissimilarity } = oracleProblem(name);
        const upper = times(covariance.rows, () => (key === "front" ? 1 : maxWeight));
        const limits = completeConstraints(upper.length, { upper });
        const front = new ExactFront(
          new Objectives(covariance, dissimilarity),
          limits,
          [],
          () => {},
        );
        expect(front.leastVolatile.variance / expected[0].f1).toBeCloseTo(1, 7);
        expect(front.mostDiversified.diversification / expected.at(-1).f2).toBeCloseTo(1, 7);
        for (const { f1, f2 } of expected.slice(1, -1))
          expect(front.at(f2).variance / f1).toBeCloseTo(1, 6);
      });
    }
  }

  test("meets the optimality conditions under any bounds", () => {
    const property = fc.property(problems(0), (problem) => {
      const front = search(problem, "exact");
      for (const weights of front.weights.to2DArray())
        expect(descentLeft(problem, weights)).toBeLessThan(1e-6);
    });
    fc.assert(property, { numRuns: 100 });
  });

  test("meets any limits, in even steps, and no portfolio that meets them beats it", () => {
    let rivals = 0;
    const property = fc.property(problems(5), (problem) => {
      const front = search(problem, "exact");
      expectSound(problem, front);
      if (front.variance.length > 1) expectEvenSteps(front, QUICK.archive);
      expect(Math.max(...front.residual)).toBeLessThan(1e-6);
      const random = Random.of("rivals");
      const slack = 1e-12 * problem.covariance.max();
      for (let trial = 0; trial < 150; trial++) {
        // Far from the front nothing would beat it anyway, so move a little weight from one asset
        // to another.
        const rival = front.weights.getRow(random.below(front.weights.rows));
        const from = random.below(rival.length);
        const amount = rival[from] * 10 ** (-3 * random.uniform());
        rival[from] -= amount;
        rival[random.below(rival.length)] += amount;
        if (amount === 0 || breach(problem.limits, rival) > 1e-13) continue;
        rivals++;
        const [risk, reward] = [varianceOf(problem, rival), diversificationOf(problem, rival)];
        const beaten = (variance, point) =>
          risk < variance - slack && reward > front.diversification[point] + 1e-12;
        expect(front.variance.some(beaten)).toBe(false);
      }
    });
    fc.assert(property, { numRuns: 200 });
    expect(rivals).toBeGreaterThan(2000);
  });

  test("of two assets runs from inverse variances to halves", () => {
    const { weights } = search(
      pair([
        [0.01, 0],
        [0, 0.04],
      ]),
      "exact",
    );
    expect(weights.get(0, 0)).toBeCloseTo(0.8, 12);
    expect(weights.get(weights.rows - 1, 0)).toBeCloseTo(0.5, 12);
  });

  test("starts wholly in a riskless asset", () => {
    const front = search(
      pair([
        [0, 0],
        [0, 0.04],
      ]),
      "exact",
    );
    expect(front.weights.getRow(0)).toEqual([expect.closeTo(1, 14), 0]);
    expectEvenSteps(front, QUICK.archive);
  });

  test("starts from the most diversified of the portfolios that tie for least variance", () => {
    const problem = generate({ seed: 1, assets: 6, riskless: 2 });
    const start = search(problem, "exact").weights.getRow(0);
    for (const [asset, weight] of [0.5, 0.5, 0, 0, 0, 0].entries())
      expect(start[asset]).toBeCloseTo(weight, 9);
  });

  test("holds only the safer of two assets that move as one", () => {
    const covariance = Matrix.diag([0.02, 0.01, 0.03]).set(0, 1, 0.01).set(1, 0, 0.01);
    const dissimilarity = new Matrix([
      [0, 0, 1],
      [0, 0, 1],
      [1, 1, 0],
    ]);
    const front = search({ covariance, dissimilarity }, "exact");
    expect(Math.max(...front.weights.getColumn(0))).toBeLessThan(1e-6);
    expectEvenSteps(front, QUICK.archive);
  });

  test.each([
    [
      "one portfolio is best in both",
      pair([
        [1, 0],
        [0, 1],
      ]),
      [0.5, 0.5],
    ],
    [
      "nothing diversifies",
      pair(
        [
          [1, 0],
          [0, 3],
        ],
        0,
      ),
      [0.75, 0.25],
    ],
    [
      "rounding makes the dissimilarity negative",
      pair(
        [
          [1, 0],
          [0, 3],
        ],
        -2e-16,
      ),
      [0.75, 0.25],
    ],
    [
      "nothing has risk",
      pair([
        [0, 0],
        [0, 0],
      ]),
      [0.5, 0.5],
    ],
    [
      "the limits leave one portfolio",
      pair(
        [
          [1, 0],
          [0, 3],
        ],
        1,
        { upper: [0.3, 0.7] },
      ),
      [0.3, 0.7],
    ],
  ])("is one point when %s", (_, problem, expected) => {
    const front = search(problem, "hybrid");
    expectSound(problem, front);
    expect(front.weights.to2DArray()).toEqual([
      expected.map((weight) => expect.closeTo(weight, 9)),
    ]);
    expect(front.measures).toEqual({
      cardinality: 1,
      spacing: null,
      spread: null,
      hypervolume: null,
    });
  });

  test("is certified where it holds most of 336 assets, with variances over six orders of magnitude", () => {
    const problem = generate({ seed: 1, assets: 336, decades: 6, specific: [1e4, 3] });
    const front = search(problem, "exact", { ...PAPER, archive: 8 });
    expectEvenSteps(front, 8);
    expect(front.weights.getRow(0).filter(Boolean).length).toBeGreaterThan(168);
    for (const weights of front.weights.to2DArray())
      expect(descentLeft(problem, weights)).toBeLessThan(1e-6);
  });

  test.each([
    [{ upper: [0.3, 0.26] }, "reach only 56%"],
    [{ lower: [0.6, 0.6] }, "already take 120%"],
    [{ lower: [0.6, 0], upper: [0.5, 1] }, "one asset must weigh at least 60% and at most 50%"],
    [
      {
        rows: [
          { name: "energy", coefficients: [0, 1], upper: 0.5 },
          { name: "the ESG score", coefficients: [40, 80], lower: 70 },
        ],
      },
      "the ESG score gets no nearer than 60",
    ],
  ])("refuses limits that cannot all hold: %j", (limits, message) => {
    const attempt = () =>
      search(
        pair(
          [
            [1, 0],
            [0, 3],
          ],
          1,
          limits,
        ),
        "exact",
      );
    expect(attempt).toThrow(UnsolvableError);
    expect(attempt).toThrow(message);
  });
});
