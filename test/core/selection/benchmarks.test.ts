import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { BENCHMARKS, benchmarkWeights } from "../../../src/core/selection/benchmarks.ts";
import { generate, product, times } from "../front/problems.ts";

const near = (values) => values.map((value) => expect.closeTo(value, 12));

test("of uncorrelated assets, weights go by inverse variance, inverse volatility, and excess return over variance", () => {
  const covariance = Matrix.diag([0.01, 0.04]);
  const weights = (name, riskFree) =>
    benchmarkWeights(name, covariance, { mean: [0.02, 0.05], covariance }, riskFree);
  expect(BENCHMARKS.map((name) => weights(name, 0.01))).toEqual(
    [
      [0.8, 0.2],
      [2 / 3, 1 / 3],
      [0.5, 0.5],
    ].map(near),
  );
  expect(weights("max-sharpe", 0.03)).toEqual([0, 1]);
  expect(weights("max-sharpe", 0.05)).toEqual(near([0.8, 0.2]));
});

test("each meets the optimality conditions of its ratio", () => {
  const recipes = fc.record({
    seed: fc.nat(),
    assets: fc.integer({ min: 1, max: 40 }),
    decades: fc.constantFrom(1, 4),
    specific: fc.constantFrom([3, 3], [0.01, 3], [100, 3]),
    twins: fc.constantFrom([], ["both"]),
  });
  fc.assert(
    fc.property(recipes, fc.constantFrom(...BENCHMARKS), (recipe, name) => {
      const { covariance } = generate(recipe);
      const random = Random.of(recipe.seed, "means");
      const mean = times(recipe.assets, (asset) => (asset === 0 ? 0.01 : 0.01 * random.normal()));
      const rewards = {
        "min-variance": mean.map(() => 1),
        "max-diversification": covariance.diag().map(Math.sqrt),
        "max-sharpe": mean,
      }[name];
      const weights = benchmarkWeights(name, covariance, { mean, covariance }, 0);
      expect(sum(weights)).toBeCloseTo(1, 12);
      const risks = product(covariance, weights);
      weights.forEach((weight, asset) => {
        const gain = rewards[asset] / dot(rewards, weights) - risks[asset] / dot(risks, weights);
        expect(weight).toBeGreaterThanOrEqual(0);
        expect(weight > 0 ? Math.abs(gain) : gain).toBeLessThan(1e-7);
      });
    }),
  );
});
