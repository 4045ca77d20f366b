import fc from "fast-check";
import { expect, test } from "vitest";
import { buildConstraints } from "../../../src/core/constraints/build.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { sum } from "../../../src/core/numeric/statistics.ts";
import { bookAfter, valueBook } from "../../../src/core/orders/book.ts";
import { sizeCompliantOrders } from "../../../src/core/orders/compliance.ts";
import { PAPER_TIERS, tradeFee } from "../../../src/core/portfolio/fees.ts";
import { toPortfolio } from "../../../src/core/portfolio/weights.ts";

const assets = [..."ABCDEF"];
const solverLimits = (constraints, groups = []) =>
  buildConstraints(constraints, groups, { assets, scores: assets.map(() => 50) });
const trading = (lot = 1) => ({
  fees: { tiers: PAPER_TIERS },
  cashBuffer: 0,
  maxFeeShare: 0.01,
  lotSize: () => lot,
});

test("a fee is the commission or its minimum, half the spread, and on a purchase the tax", () => {
  const fees = {
    tiers: PAPER_TIERS,
    basisPoints: 10,
    minimum: 5,
    spreadBasisPoints: 4,
    purchaseTaxBasisPoints: 50,
  };
  expect([0, 1000, -1000, 100_000, -100_000].map((value) => tradeFee(value, fees))).toEqual([
    0, 10.2, 5.2, 620, 120,
  ]);
});

test("a sale that is not worth its fee is made only if a limit needs it", () => {
  const prices = new Map(assets.map((asset) => [asset, 10]));
  const book = { cash: 10_000, shares: new Map(Object.entries({ A: 5100, B: 4889, C: 1 })) };
  const sold = (constraints) =>
    sizeCompliantOrders(
      solverLimits(constraints),
      book,
      { assets: ["A", "B"], weights: [0.5, 0.5] },
      prices,
      trading(),
    )
      .deals.filter(({ side }) => side === "sell")
      .map(({ asset }) => asset);
  expect([{}, { maxWeight: 0.5 }, { exclude: ["C"] }, { maxAssets: 2 }].map(sold)).toEqual([
    [],
    ["A"],
    ["C"],
    ["C"],
  ]);
});

test("orders meet limits that their target lies on to within a lot an asset, and tell what is left", () => {
  fc.assert(
    fc.property(
      fc.nat(),
      fc.constantFrom(1, 10),
      fc.constantFrom(1e5, 1e6, 1e7),
      (seed, lot, wealth) => {
        const random = Random.of(seed);
        const prices = new Map(assets.map((asset) => [asset, 5 + random.below(100)]));
        const shares = assets.map((_, i) => (i === 5 ? 0 : 0.2 + random.uniform()));
        const weights = shares.map((share) => share / sum(shares));
        const held = (asset, i) =>
          Math.ceil(
            (wealth * (weights[i] + 0.001) * (0.9 + 0.2 * random.uniform())) / prices.get(asset),
          );
        const book = {
          cash: 0,
          shares: new Map(assets.map((asset, i) => [asset, held(asset, i)])),
        };
        const [most, least, pair] = [
          Math.max(...weights),
          Math.min(...weights.slice(0, 5)),
          weights[0] + weights[1],
        ];
        const limits = solverLimits(
          {
            maxWeight: most,
            minWeight: least,
            maxAssets: 5,
            groups: { G: { min: pair, max: pair } },
          },
          [{ field: "sector", name: "G", assets: ["A", "B"] }],
        );
        const before = valueBook(book, prices).total;
        const { deals, breaches } = sizeCompliantOrders(
          limits,
          book,
          toPortfolio(assets, weights),
          prices,
          trading(lot),
        );
        Object.assign(book, bookAfter(book, deals));
        const { values } = valueBook(book, prices);
        const lots = assets.map((asset) => 100 * lot * prices.get(asset));
        expect([book.cash >= 0, values.length]).toEqual([true, 5]);
        values.forEach((value, i) => {
          expect(value - lots[i]).toBeLessThanOrEqual(most * before);
          expect(value + lots[i]).toBeGreaterThanOrEqual(least * sum(values));
          expect(
            breaches.some(
              ({ constraint }) =>
                constraint.kind === "max-weight" && constraint.assets[0] === assets[i],
            ),
          ).toBe(value > most * before);
        });
        expect(values[0] + values[1] - lots[0] - lots[1]).toBeLessThanOrEqual(pair * before);
        expect(values[0] + values[1] + lots[0] + lots[1]).toBeGreaterThanOrEqual(
          pair * sum(values),
        );
      },
    ),
    { numRuns: 300 },
  );
});
