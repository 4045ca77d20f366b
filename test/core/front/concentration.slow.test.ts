import fc from "fast-check";
import { expect, test } from "vitest";
import { everyChoiceOfIssuers, ucitsLimits } from "../../../bench/exhaustive.ts";
import { findSurface } from "../../../src/core/front/surface.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { sum } from "../../../src/core/numeric/statistics.ts";
import { expectWithinLimits, generate, QUICK, search, times, turnoverFor } from "./problems.ts";

function expectSpread({ concentration: { issuers, most } }, { weights }) {
  for (const point of weights.to2DArray()) {
    const totals = issuers.map(({ assets }) => sum(assets.map((asset) => point[asset])));
    const large = totals.filter((total, i) => total > issuers[i].threshold + 1e-9);
    expect(sum(large)).toBeLessThan(most + 1e-9);
  }
}

const meanFor = (seed, assets) => {
  const random = Random.of(seed, "mean");
  return times(assets, () => 0.01 + 0.01 * random.normal());
};

test("5/10/40 holds at every point under both rules, with any other limits", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 19, max: 24 }), (seed, assets) => {
      const random = Random.of(seed, "limits");
      const pick = (...choices) => choices[random.below(choices.length)];
      const coefficients = times(assets, () => 100 * random.uniform());
      const spread = ucitsLimits(assets, random.below(3));
      const limits = {
        ...spread,
        // The last 16 are issuers of their own, so that the limits can hold.
        rows: [
          ...spread.rows,
          {
            name: "carbon",
            coefficients,
            upper: sum(coefficients.slice(-16).map((value, i) => value * (i < 4 ? 0.1 : 0.05))),
          },
        ],
        maxAssets: pick(assets, assets, 17),
        minWeight: pick(0, 0, 0.02),
        turnover: pick(undefined, turnoverFor(assets, random)),
      };
      const problem = { ...generate({ seed, assets }), limits };
      const front = search(problem, "hybrid");
      expectWithinLimits(problem, front);
      expectSpread(limits, front);
      const withReturn = { ...problem, mean: meanFor(seed, assets) };
      expectSpread(limits, findSurface(withReturn, { ...QUICK, floorSteps: 0 }, Random.of(1)));
    }),
    { numRuns: 4 },
  );
});

// 5/10/40 itself needs 16 issuers, and so thousands of choices: `npm run bench limits` goes through those.
test.each([0, 1])(
  "a cap of 12/25/50 gives what every choice of large issuers does, with %i twins",
  (twins) => {
    const limits = ucitsLimits(8 + twins, twins, { threshold: 0.12, ceiling: 0.25, most: 0.5 });
    const problem = {
      ...generate({ seed: 5 + twins, assets: 8 + twins }),
      limits,
      mean: meanFor(5, 8 + twins),
    };
    const { variance, sharpe } = everyChoiceOfIssuers(problem, 30);
    expect(Math.abs(variance)).toBeLessThan(1e-6);
    expect(Math.abs(sharpe)).toBeLessThan(1e-6);
  },
);
