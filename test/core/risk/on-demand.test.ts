import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { indices } from "../../../src/core/numeric/matrix.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot } from "../../../src/core/numeric/statistics.ts";
import {
  covarianceOnDemand,
  estimateShrinkage,
  shrunkCovariance,
} from "../../../src/core/risk/covariance.ts";
import { Sample } from "../../../src/core/risk/moments.ts";
import { drawScenarios, scenarioCovariance } from "../../../src/core/risk/scenarios.ts";
import { clusteredReturns } from "../forecast/market.ts";

test.each([
  [1, 1],
  [3, 259],
  [515, 7],
  [257, 262],
])("a covariance of %i rows and %i columns has the bits of a plain loop", (rows, width) => {
  const random = Random.of(rows, width);
  const sample = Sample.of(Matrix.rand(rows, width, { random: () => random.normal() }));
  const columns = Matrix.from1DArray(rows, width, sample.centred).transpose().to2DArray();
  const all = indices(width);
  const plain = columns.flatMap((left) => columns.map((right) => dot(left, right) / rows));
  for (const across of [all, [...all]]) {
    const entries = sample.selection(all, across).to1DArray();
    expect(entries.findIndex((entry, i) => !Object.is(entry, plain[i]))).toBe(-1);
  }
  expect(sample.diag()).toEqual(all.map((i) => plain[i * width + i]));
});

test("covariances computed on demand have the bits of the whole matrices", () => {
  const some = fc.shuffledSubarray(indices(11), { minLength: 1 });
  fc.assert(
    fc.property(fc.nat(), some, some, (seed, rows, columns) => {
      const returns = clusteredReturns(60, 11, Random.of(seed));
      const { covariance, blockLength } = drawScenarios({ assets: [], returns }, 40, Random.of(1));
      const pairs = [
        [covariance, scenarioCovariance(returns, { count: 40, blockLength }, Random.of(1))],
        [
          shrunkCovariance(returns).covariance,
          covarianceOnDemand(returns, estimateShrinkage(returns)),
        ],
      ];
      for (const [whole, lazy] of pairs) {
        for (const across of [rows, columns, rows])
          expect(lazy.selection(rows, across).to2DArray()).toEqual(
            whole.selection(rows, across).to2DArray(),
          );
        expect(lazy.diag()).toEqual(whole.diag());
      }
    }),
    { numRuns: 25 },
  );
});
