import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { loadWindow } from "../../../bench/data.ts";
import { simpleReturns } from "../../../src/core/market/returns.ts";
import { optimalBlockLength } from "../../../src/core/risk/block-length.ts";
import { shrunkCovariance } from "../../../src/core/risk/covariance.ts";
import { dissimilarity } from "../../../src/core/risk/dissimilarity.ts";
import { relativeScores } from "../../../src/core/risk/esg-returns.ts";
import small from "../../fixtures/small.json";
import { oracle, sharedTest } from "../../support/shared.ts";

const worst = (ours, theirs, relative) =>
  Math.max(
    ...theirs
      .flat()
      .map((value, i) => Math.abs(ours[i] - value) / (relative ? Math.abs(value) : 1)),
  );

function expectAgreement({ returns, esgReturns }, expected) {
  expect(returns.rows).toBe(expected.observations);
  for (const [series, { intensity, covariance }] of [
    [returns, expected.financial],
    [esgReturns, expected.esg],
  ]) {
    const shrunk = shrunkCovariance(series);
    expect(shrunk.intensity / intensity).toBeCloseTo(1, 10);
    expect(worst(shrunk.covariance.to1DArray(), covariance, true)).toBeLessThan(1e-10);
  }
  const lengths = returns.transpose().to2DArray().map(optimalBlockLength);
  expect(worst(lengths, expected.blockLength)).toBeLessThan(1e-6);
  const distances = dissimilarity(shrunkCovariance(returns).correlation, expected.historicalCvar);
  expect(worst(distances.to1DArray(), expected.dissimilarity)).toBeLessThan(1e-12);
}

test("covariances, block lengths and dissimilarity agree with other libraries on a small market", () => {
  const columns = (rows) =>
    new Matrix(rows)
      .transpose()
      .to2DArray()
      .map((column) => Float64Array.from(column));
  expectAgreement(
    {
      returns: simpleReturns(columns(small.prices)),
      esgReturns: simpleReturns(relativeScores(columns(small.scores))),
    },
    small,
  );
});

for (const market of ["dow", "ftse"]) {
  sharedTest(`they agree on ${market}`, async () => {
    expectAgreement(await loadWindow(market, "2018-12-31"), oracle(`${market}-2018-12-31`));
  });
}
