import fc from "fast-check";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { Random } from "../../../src/core/numeric/random.ts";
import { drawPath } from "../../../src/core/risk/bootstrap.ts";
import { augmentedCovariance, shrunkCovariance } from "../../../src/core/risk/covariance.ts";
import { drawScenarios, expectedReturns } from "../../../src/core/risk/scenarios.ts";

function randomReturns(days, assets, seed) {
  const random = Random.of(seed);
  return Matrix.rand(days, assets, { random: () => 0.01 * random.normal() });
}

test("shrinkage makes the covariance positive definite, with more assets than days too", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 12, max: 40 }),
      fc.integer({ min: 3, max: 60 }),
      fc.nat(),
      (days, assets, seed) => {
        const { covariance, intensity } = shrunkCovariance(randomReturns(days, assets, seed));
        expect(intensity).toBeGreaterThan(0);
        expect(intensity).toBeLessThanOrEqual(1);
        expect(new CholeskyDecomposition(covariance).isPositiveDefinite()).toBe(true);
      },
    ),
  );
});

test("a series that never moves has no variance and no NaN", () => {
  const { covariance } = shrunkCovariance(
    randomReturns(50, 4, 1).setColumn(2, new Array(50).fill(0)),
  );
  expect(covariance.getRow(2).map(Math.abs)).toEqual([0, 0, 0, 0]);
  expect(covariance.to1DArray().every(Number.isFinite)).toBe(true);
});

test("λ weighs the financial covariance, and 1 − λ the ESG one", () => {
  expect(augmentedCovariance(new Matrix([[8]]), new Matrix([[4]]), 0.25).get(0, 0)).toBe(5);
});

test("blocks have the mean length asked for, and wrap so that every row is as likely", () => {
  const path = new Int32Array(400_000);
  drawPath(path, 200, 5, Random.of(1));
  const blocks = path.filter((row, day) => row !== (path[day - 1] + 1) % 200).length;
  expect(path.length / blocks).toBeCloseTo(5, 0.7);
  for (const row of [0, 199])
    expect(path.filter((drawn) => drawn === row).length / 2000).toBeCloseTo(1, 0.7);
});

test("scenarios compound 21 whole rows", () => {
  const noise = randomReturns(500, 1, 1).getColumn(0);
  const returns = new Matrix(noise.map((value) => [0.01, value, value]));
  const { mean, covariance } = drawScenarios(
    { assets: ["A", "B", "C"], returns },
    20_000,
    Random.of(1),
  );
  expect(mean[0]).toBeCloseTo(1.01 ** 21 - 1, 10);
  expect(covariance.get(1, 2)).toBe(covariance.get(1, 1));
  expect(covariance.get(1, 1) / (21 * 1e-4)).toBeCloseTo(1, 0.5);
});

test("the exact mean is what the scenarios' mean tends to, blocks and all", () => {
  // Long swings compound, so independent days would give far less.
  const returns = new Matrix(
    Array.from({ length: 200 }, (_, day) => [
      0.03 * Math.sin(day / 6),
      0.02 * Math.cos(day / 9) + 0.001,
    ]),
  );
  const count = 100_000;
  const { mean, covariance } = drawScenarios({ assets: ["A", "B"], returns }, count, Random.of(1));
  expectedReturns(returns).forEach((exact, asset) => {
    const error = Math.sqrt(covariance.get(asset, asset) / count);
    expect(Math.abs(exact - mean[asset])).toBeLessThan(4 * error);
    expect(exact - ((1 + returns.mean("column")[asset]) ** 21 - 1)).toBeGreaterThan(10 * error);
  });
});
