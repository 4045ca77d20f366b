import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { brinsonFachler } from "../../../src/core/attribution/brinson.ts";
import { riskShares } from "../../../src/core/attribution/risk-shares.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { portfolioVolatility } from "../../../src/core/selection/select.ts";

const ASSETS = [..."ABCDEFG"];
const sector = (name, assets) => ({ field: "sector", name, assets: [...assets] });
const close = (value) => expect.closeTo(value, 12);

test("the effects of a month worked by hand, with a group that each side lacks", () => {
  const groups = [
    sector("Both", "AB"),
    sector("Ours", "C"),
    sector("Theirs", "D"),
    sector("None", "E"),
  ];
  // The benchmark earns 5%, and the portfolio 8%.
  const benchmark = { assets: [..."ABD"], weights: [0.25, 0.25, 0.5], returns: [0.2, 0, 0] };
  const held = { assets: [..."AC"], weights: [0.6, 0.4], returns: [0.2, -0.1] };
  const effects = brinsonFachler(groups, benchmark)({ ...held, riskShares: [1, null] });
  expect(
    effects.map((row) => [row.name, row.riskShare, row.allocation, row.selection, row.interaction]),
  ).toEqual([
    ["Both", 1, close(0.005), close(0.05), close(0.01)],
    ["Ours", 0, close(-0.06), close(0), close(0)],
    ["Theirs", 0, close(0.025), close(0), close(0)],
  ]);
});

test("each field's parts sum to the whole, with cash, and with assets in no group or in several", () => {
  const some = fc.subarray(ASSETS, { minLength: 1 });
  const groups = fc.array(fc.tuple(fc.constantFrom("sector", "region"), fc.subarray(ASSETS)));
  fc.assert(
    fc.property(fc.nat(), some, some, groups, fc.constantFrom(1, 0.9), (seed, ...drawn) => {
      const [ours, theirs, members, invested] = drawn;
      const random = Random.of(seed);
      const returns = new Map(ASSETS.map((asset) => [asset, Math.max(random.normal(), -1)]));
      const side = (assets, total) => {
        const sizes = assets.map(() => 1e-9 + random.uniform() ** 8);
        const weights = sizes.map((size) => (total * size) / sum(sizes));
        return { assets, weights, returns: assets.map((asset) => returns.get(asset)) };
      };
      const [held, benchmark] = [side(ours, invested), side(theirs, 1)];
      const effects = brinsonFachler(
        members.map(([field, assets], i) => ({ field, name: `G${i}`, assets })),
        benchmark,
      )(held);
      const [own, other] = [held, benchmark].map(({ weights, returns }) => dot(weights, returns));
      for (const [field] of members) {
        const total = (key) => sum(effects.map((row) => (row.field === field ? row[key] : 0)));
        expect(
          ["weight", "benchmarkWeight", "contribution", "benchmarkContribution"].map(total),
        ).toEqual([1, 1, own, other].map(close));
        expect(sum(["allocation", "selection", "interaction"].map(total))).toEqual(
          close(own - other),
        );
      }
    }),
  );
});

test("a share of risk is the elasticity of volatility to the holding's weight", () => {
  fc.assert(
    fc.property(fc.nat(), fc.shuffledSubarray(ASSETS, { minLength: 1 }), (seed, assets) => {
      const random = Random.of(seed);
      const days = Matrix.rand(30, ASSETS.length, { random: () => random.normal() });
      const covariance = days.transpose().mmul(days);
      const weights = assets.map(() => 0.01 + random.uniform());
      const logVolatility = (moved, factor) => {
        const aligned = ASSETS.map(
          (asset) => (weights[assets.indexOf(asset)] ?? 0) * (asset === moved ? factor : 1),
        );
        return Math.log(portfolioVolatility(aligned, covariance));
      };
      const slope = (asset) =>
        (logVolatility(asset, 1 + 1e-5) - logVolatility(asset, 1 - 1e-5)) / 2e-5;
      expect(riskShares({ assets, weights }, ASSETS, covariance)).toEqual(
        assets.map((asset) => expect.closeTo(slope(asset), 7)),
      );
    }),
  );
  expect(riskShares({ assets: ["A"], weights: [1] }, ["A"], Matrix.zeros(1, 1))).toBeUndefined();
});
