import { describe, expect, test } from "vitest";
import { findFront } from "../../../src/core/front/search.ts";
import { findSurface } from "../../../src/core/front/surface.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { shrunkCovariance } from "../../../src/core/risk/covariance.ts";
import { dissimilarity } from "../../../src/core/risk/dissimilarity.ts";
import { completeConstraints, heldIn, isFeasible } from "../../../src/core/solver/constraints.ts";
import { Matrix } from "../../../src/numerics.ts";

const [ASSETS, SIZE] = [60, 30];

/** Prices that move together, and a risk that hardly correlates, so the safest portfolio holds all. */
function denseProblem(seed) {
  const random = Random.of(seed, "shortlist");
  const each = (value) => Array.from({ length: ASSETS }, (_, asset) => value(asset));
  const betas = each(() => 0.5 + 2 * random.uniform());
  const days = Array.from({ length: 200 }, () => random.normal());
  const returns = new Matrix(
    days.map((move) => betas.map((beta) => beta * move + random.normal())),
  );
  const cvar = each(() => 0.02 + 0.02 * random.uniform());
  return {
    covariance: Matrix.diag(each(() => 1e-4 + 1e-3 * random.uniform())),
    dissimilarity: dissimilarity(shrunkCovariance(returns).correlation, cvar),
    mean: each(() => 0.01 + 0.002 * random.normal()),
  };
}

const front = (problem, shortlist) =>
  findFront(problem, { solver: "exact", archive: 30, shortlist }, Random.of(1));
const everHeld = ({ weights }) => heldIn(weights.sum("column")).length;

const FUND = {
  upper: new Array(ASSETS).fill(0.15),
  rows: [
    {
      name: "last",
      coefficients: Array.from({ length: ASSETS }, (_, i) => Number(i > 56)),
      lower: 0.1,
    },
  ],
  turnover: {
    holdings: Array.from({ length: ASSETS }, (_, i) => (i < 10 ? 0.1 : 0)),
    stranded: 0,
    most: 1.5,
  },
};

describe.each([
  [1, "no limits", {}],
  [2, "no limits", {}],
  [3, "a fund's limits", FUND],
])("problem %i, with %s", (seed, _, limits) => {
  const problem = { ...denseProblem(seed), limits };

  test("a shortlist keeps the diversified end, and its residuals bound what it loses", () => {
    const [whole, short] = [front(problem), front(problem, SIZE)];
    expect([everHeld(whole) > 45, everHeld(short)]).toEqual([true, SIZE]);
    expect(short.variance.at(-1) / whole.variance.at(-1)).toBeCloseTo(1, 8);
    expect(short.residual.at(-1)).toBeLessThan(1e-8);
    const complete = completeConstraints(ASSETS, limits);
    let worst = 0;
    for (const [k, residual] of short.residual.entries()) {
      expect(isFeasible(Float64Array.from(short.weights.getRow(k)), complete)).toBe(true);
      const gains = whole.variance.map((variance, i) =>
        Math.min(
          1 - variance / short.variance[k],
          Math.log(whole.diversification[i] / short.diversification[k]),
        ),
      );
      expect(Math.max(...gains)).toBeLessThanOrEqual(residual * 1.001 + 1e-9);
      worst = Math.max(worst, ...gains);
    }
    expect(worst).toBeGreaterThan(1e-4);
  });

  test("in three objectives it leaves out low floors, and the choice stays", () => {
    const [whole, short] = [undefined, SIZE].map((shortlist) =>
      findSurface(problem, { shortlist, minDiversification: 0.97, floorSteps: 40 }, Random.of(1)),
    );
    expect([whole.lowestFloor, short.lowestFloor > 0]).toEqual([undefined, true]);
    expect(short.weights.getRow(short.selected)).toEqual(
      whole.weights.getRow(whole.selected).map((weight) => expect.closeTo(weight, 7)),
    );
  });
});

test("a front that holds few assets is untouched by a shortlist", () => {
  const { dissimilarity: spread, covariance } = denseProblem(1);
  const risks = covariance.diag().map(Math.sqrt);
  const together = Matrix.columnVector(risks).mmul(Matrix.rowVector(risks));
  const problem = { covariance: together.add(covariance.mul(0.2)), dissimilarity: spread };
  expect(front(problem, 50)).toEqual(front(problem));
});
