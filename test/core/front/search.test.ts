import { createHash } from "node:crypto";
import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/core/errors.ts";
import { findFront } from "../../../src/core/front/search.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { sharedTest } from "../../support/shared.ts";
import {
  expectSound,
  generate,
  oracleProblem,
  PAPER,
  problems,
  QUICK,
  search,
} from "./problems.ts";

const SOLVERS = ["hybrid", "mopso", "exact"];
const ordinary = generate({ seed: 1, assets: 9 });

describe("mopso", () => {
  test("keeps to any bounds, and never beats the exact front", () => {
    const property = fc.property(problems(0), (problem) => {
      const front = search(problem, "mopso");
      expectSound(problem, front);
      expect(front.variance.length).toBeLessThanOrEqual(QUICK.archive);
      const exact = search(problem, "exact");
      exact.variance.forEach((variance, point) => {
        const beats = (own, index) =>
          own < variance * (1 - 1e-6) - 1e-16 &&
          front.diversification[index] > exact.diversification[point] + 1e-9;
        expect(front.variance.some(beats)).toBe(false);
      });
    });
    fc.assert(property, { numRuns: 100 });
  });

  test("comes near the exact front of a few assets, and its residuals say how near", () => {
    const [brief, full] = [{ ...PAPER, iterations: 1 }, PAPER].map((options) =>
      search(ordinary, "mopso", options),
    );
    expect(brief.measures.hypervolume).toBeLessThan(0.9);
    expect(Math.min(...brief.residual)).toBeGreaterThan(1e-3);
    expect(full.measures.hypervolume).toBeGreaterThan(0.97);
    expect(Math.min(...full.residual)).toBeLessThan(1e-3);
  });

  sharedTest(
    "reaches about nine tenths of the hypervolume on Dow, as a Python version of the algorithm does",
    () => {
      expect(
        search(oracleProblem("dow-2018-12-31"), "mopso", PAPER).measures.hypervolume,
      ).toBeCloseTo(0.91, 1);
    },
  );

  test.each(["inertia", "social", "cognitive", "mutation"])("heeds the setting %s", (setting) => {
    const front = search(ordinary, "mopso", { ...QUICK, [setting]: 0 });
    expectSound(ordinary, front);
    expect(front.variance).not.toEqual(search(ordinary, "mopso").variance);
  });

  test("gives the same bits everywhere, whatever flew before", () => {
    const problem = {
      covariance: Matrix.diag([0.01, 0.02, 0.04, 0.08, 0.16]).add(0.005),
      dissimilarity: Matrix.ones(5, 5).sub(Matrix.eye(5)),
    };
    const digest = (seed) =>
      createHash("sha256")
        .update(JSON.stringify(search(problem, "mopso", QUICK, seed)))
        .digest("hex")
        .slice(0, 16);
    const first = digest(1);
    search(generate({ seed: 2, assets: 70 }), "mopso");
    expect([first, digest(1)]).toEqual(["2d94410cdb7794c8", "2d94410cdb7794c8"]);
    expect(digest(2)).not.toBe(first);
  });

  test("refuses limits other than bounds", () => {
    const limits = {
      rows: [{ name: "energy", coefficients: ordinary.covariance.diag(), upper: 1 }],
    };
    expect(() => search({ ...ordinary, limits }, "mopso")).toThrow(InputError);
  });
});

describe("hybrid", () => {
  test("ends on the points of exact under any limits", () => {
    const property = fc.property(problems(5), (problem) => {
      const [hybrid, exact] = [search(problem, "hybrid"), search(problem, "exact")];
      expectSound(problem, hybrid);
      expect(hybrid.diversification).toEqual(
        exact.diversification.map((value) => expect.closeTo(value, 6)),
      );
      expect(hybrid.variance).toEqual(exact.variance.map((value) => expect.closeTo(value, 8)));
    });
    fc.assert(property, { numRuns: 100 });
  });

  test("has the bits of exact where the front is unique, and reports mopso's archive", () => {
    for (let seed = 0; seed < 20; seed++) {
      const problem = generate({ seed, assets: 5 + 2 * seed, decades: 4 });
      const [hybrid, mopso, exact] = SOLVERS.map((solver) => search(problem, solver));
      expect({ ...hybrid, swarm: null }).toEqual(exact);
      expect(hybrid.swarm).toEqual({
        variance: mopso.variance,
        diversification: mopso.diversification,
        measures: mopso.measures,
      });
    }
  });
});

describe.each(SOLVERS)("%s", (solver) => {
  test("gives a lone asset all the weight", () => {
    const front = search(
      { covariance: new Matrix([[0.04]]), dissimilarity: new Matrix([[0]]) },
      solver,
    );
    expect(front.weights.to2DArray()).toEqual([[1]]);
    expect(front).toMatchObject({
      variance: [0.04],
      diversification: [0],
      residual: [0],
      swarm: null,
    });
  });

  test("refuses a matrix that is not finite", () => {
    const dissimilarity = ordinary.dissimilarity.clone().set(0, 1, Number.NaN);
    expect(() => search({ ...ordinary, dissimilarity }, solver)).toThrow(InputError);
  });

  test("stops when its pause throws, and is unharmed afterwards", () => {
    const expected = search(ordinary, solver);
    let pauses = 0;
    const pause = () => {
      if (++pauses === 10) throw new Error("cancelled");
    };
    expect(() => findFront(ordinary, { ...QUICK, solver }, Random.of(1), pause)).toThrow(
      "cancelled",
    );
    expect(search(ordinary, solver)).toEqual(expected);
  });
});
