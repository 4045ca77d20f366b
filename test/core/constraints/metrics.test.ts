import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { constraintsSchema } from "../../../src/config/constraints.ts";
import { buildConstraints } from "../../../src/core/constraints/build.ts";
import { bindingConstraints, checkCompliance } from "../../../src/core/constraints/compliance.ts";
import { findConflict, toSolverConstraints } from "../../../src/core/constraints/feasibility.ts";
import { tradablePart } from "../../../src/core/constraints/tradable.ts";
import { weightedAverage } from "../../../src/core/metrics/metrics.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { mean, sum } from "../../../src/core/numeric/statistics.ts";
import { findBreaches, sizeCompliantOrders } from "../../../src/core/orders/compliance.ts";
import { generate, search, times } from "../front/problems.ts";

const names = (count) => times(count, (i) => `A${i}`);
const equal = (assets) => ({ assets, weights: assets.map(() => 1 / assets.length) });

/** A universe with a metric `x`, which is undefined where an asset has no value. */
function universeWith(values, more = {}) {
  const assets = names(values.length);
  const known = {
    assets: assets.filter((_, i) => values[i] !== undefined),
    values: values.filter((value) => value !== undefined),
  };
  const universe = { ...weightedAverage(known, equal(assets)), basis: "equal", assets };
  return {
    assets,
    scores: assets.map((_, i) => 40 + i),
    metrics: [{ name: "x", ...known, universe, ...more }],
  };
}
const constraintsFor = (limit, universe, groups = []) =>
  buildConstraints({ metrics: { x: limit } }, groups, universe);
const _ = undefined;

describe("a limit on a metric", () => {
  test("is absolute, relative to the universe, or cut each year from its base", () => {
    const universe = universeWith([100, 300, _, _], { base: { value: 400, years: 2 } });
    const bounds = (limit) =>
      constraintsFor(limit, universe).map(({ kind, bound }) => [kind, bound]);
    expect(bounds({ min: 0, minRatio: 0.25, max: 150 })).toEqual([
      ["min-metric", 0],
      ["min-metric", 50],
      ["max-metric", 150],
    ]);
    const cut = (start) => ["max-metric", expect.closeTo(start * 0.93 * 0.93, 10)];
    expect(bounds({ maxRatio: 0.5, yearlyCut: 0.07 })).toEqual([["max-metric", 100], cut(200)]);
    expect(bounds({ max: 120, yearlyCut: 0.07 })).toEqual([["max-metric", 120], cut(120)]);
    expect(bounds({ yearlyCut: 0.07 })).toEqual([cut(400)]);
    expect(() => constraintsFor({ maxRatio: 0.5 }, universeWith([-1, -3]))).toThrow(
      /negative, -2. Use min or max/,
    );
  });

  test("counts a missing value at its group's worst quartile, or the universe's, and never better than the bound", () => {
    const universe = universeWith([10, 20, _, 500, 900, _, _]);
    const groups = [
      { field: "sector", name: "Banks", assets: ["A0", "A1", "A2"] },
      { field: "sector", name: "Oil", assets: ["A3", "A4", "A5"] },
      { field: "name", name: "Six", assets: ["A6"] },
    ];
    const counted = (limit) => constraintsFor(limit, universe, groups)[0].scores;
    expect(counted({ max: 15 })).toEqual([10, 20, 17.5, 500, 900, 800, 600]);
    expect(counted({ max: 100 })).toEqual([10, 20, 100, 500, 900, 800, 600]);
    expect(counted({ min: 100 })).toEqual([10, 20, 12.5, 500, 900, 100, 17.5]);
  });

  test("is never met by missing values, whatever the metric's size and sign", () => {
    const recipes = fc.record({
      seed: fc.nat(),
      size: fc.constantFrom(1e-9, 1, 1e12),
      side: fc.constantFrom("min", "max"),
    });
    fc.assert(
      fc.property(recipes, ({ seed, size, side }) => {
        const random = Random.of(seed, "metric");
        const values = times(12, (i) =>
          i > 3 && random.below(3) === 0 ? _ : size * (10 ** (3 * random.uniform()) - 50),
        );
        const universe = universeWith(values);
        const { assets, metrics } = universe;
        const groups = [0, 1, 2].map((k) => ({
          field: "sector",
          name: `S${k}`,
          assets: assets.filter((_, i) => i % 3 === k),
        }));
        const bound = mean(values.slice(0, 4));
        const constraints = constraintsFor({ [side]: bound }, universe, groups);
        const front = search(
          { ...generate({ seed, assets: 12 }), limits: toSolverConstraints(constraints, assets) },
          "exact",
        );
        for (const weights of front.weights.to2DArray()) {
          const { value = bound, coverage } = weightedAverage(metrics[0], { assets, weights });
          expect(((side === "max" ? 1 : -1) * coverage * (value - bound)) / size).toBeLessThan(
            1e-7,
          );
          expect(checkCompliance(constraints, { assets, weights })[0].slack).toBeGreaterThan(-1e-9);
        }
      }),
      { numRuns: 40 },
    );
  });

  test("leaves out the assets beyond a threshold, and by default those with no value", () => {
    const universe = universeWith([1, 2, 3, 50, _]);
    const out = (limit) =>
      constraintsFor(limit, universe)
        .filter(({ kind }) => kind === "screened-out")
        .map(({ assets, setting }) => `${assets} ${setting.split(".").at(-1)}`);
    expect(out({ excludeAbove: 3, excludeBelow: 2 })).toEqual([
      "A0 excludeBelow",
      "A3 excludeAbove",
      "A4 missing",
    ]);
    expect(out({ excludeAbove: 20, missing: "quartile" })).toEqual(["A3 excludeAbove"]);
    expect(out({ excludeAbove: 10, missing: "quartile" })).toEqual([
      "A3 excludeAbove",
      "A4 excludeAbove",
    ]);
    expect(out({ max: 10 })).toEqual([]);
    expect(out({ max: 10, missing: "exclude" })).toEqual(["A4 missing"]);
  });

  test("that cannot hold is named, with how near the metric gets in its own unit", () => {
    const universe = universeWith([4e6, 6e6, 9e6]);
    const constraints = buildConstraints(
      { maxWeight: 0.5, minEsgScore: 1, metrics: { x: { max: 4.5e6 } } },
      [],
      universe,
    );
    expect(findConflict(constraints, universe.assets)).toEqual({
      settings: ["constraints.maxWeight", "constraints.metrics.x.max"],
      reason: "the x gets no nearer than 5000000",
    });
  });

  test("counts a halted holding, and is not diluted by a mandate's cash", () => {
    const { assets, ...rest } = universeWith([-10, 30, 100]);
    const constraints = constraintsFor(
      { max: 10 },
      { ...rest, assets: assets.slice(0, 2), exclusions: [{ asset: "A2", kind: "halted" }] },
    );
    const holdings = { wealth: 1, assets: ["A0", "A2"], weights: [0.85, 0.15] };
    const [restated] = tradablePart(holdings, assets.slice(0, 2), {
      rules: constraints,
      halted: ["A2"],
    }).constraints;
    expect(restated.bound).toBeCloseTo((10 - 15) / 0.85, 12);
    const book = { cash: 100_000_00, shares: new Map([["A1", 10]]) };
    expect(findBreaches(constraints, book, [], new Map([["A1", 100]]))[0].value).toBe(30);
  });

  test.each([{ min: 2, max: 1 }, { baseYear: 2019 }, { yearlyCut: 7 }, { maxratio: 1 }])(
    "%j is refused",
    (limit) => {
      expect(constraintsSchema.safeParse({ metrics: { x: limit } }).success).toBe(false);
    },
  );
});

describe("5/10/40", () => {
  const assets = names(20);
  const universe = { assets, scores: assets.map(() => 50) };
  const issuer = (name, ...own) => ({ field: "Issuer", name, assets: own });
  const constraints = buildConstraints({ ucits: true }, [issuer("Twin", "A0", "A1")], universe);
  /** The rest share what is left. */
  const holding = (...first) => ({
    assets,
    weights: assets.map((_, i) => first[i] ?? (1 - sum(first)) / (20 - first.length)),
  });
  const broken = (portfolio) =>
    checkCompliance(constraints, portfolio)
      .filter(({ slack }) => slack < -1e-9)
      .map(({ constraint, value }) => [
        constraint.group ?? constraint.kind,
        expect.closeTo(value, 12),
      ]);

  test("adds up an issuer's assets, and does not count one at just 5%", () => {
    const full = holding(0.05, 0.05, 0.1, 0.1, 0.1, 0.05);
    expect(broken(full)).toEqual([]);
    expect(
      bindingConstraints(checkCompliance(constraints, full)).map(
        ({ kind, asset, group }) => `${kind} ${asset ?? group ?? ""}`,
      ),
    ).toEqual([
      ...["A2", "A3", "A4", "issuer Twin"].map((name) => `max-issuer ${name}`),
      "max-large-issuers ",
      "max-small-issuer A5",
    ]);
    expect([["max-large-issuers", 0.451]]).toEqual(
      broken(holding(0.05, 0.05, 0.1, 0.1, 0.1, 0.051)),
    );
    expect([["issuer Twin", 0.12]]).toEqual(broken(holding(0.06, 0.06)));
  });

  test("needs 16 issuers, and one issuer for each asset", () => {
    const conflict = (count, groups = []) =>
      findConflict(
        buildConstraints({ ucits: true }, groups, { ...universe, assets: names(count) }),
        names(count),
      );
    expect(conflict(16)).toBeUndefined();
    expect(conflict(15)).toEqual({
      settings: ["constraints.ucits"],
      reason: "the weight of the issuers above 5% gets no nearer than 0.5",
    });
    expect(conflict(16, [issuer("Twin", "A0", "A1")]).settings).toEqual(["constraints.ucits"]);
    expect(() => conflict(16, [issuer("X", "A0"), issuer("Y", "A0")])).toThrow(/A0 two issuers/);
  });

  test("holds for the whole portfolio around halted holdings", () => {
    const halted = ["A1", "A18", "A19"];
    const trading = assets.filter((asset) => !halted.includes(asset));
    const exclusions = halted.map((asset) => ({ asset, kind: "halted" }));
    const whole = buildConstraints({ ucits: true }, [issuer("Twin", "A0", "A1")], {
      ...universe,
      assets: trading,
      exclusions,
    });
    const kept = [0.03, 0.09, 0.04];
    const holdings = { wealth: 1, assets: [...halted, "A2"], weights: [...kept, 0.84] };
    const part = tradablePart(holdings, trading, { rules: whole, halted });
    const front = search(
      {
        ...generate({ seed: 3, assets: 17 }),
        limits: toSolverConstraints(part.constraints, trading),
      },
      "hybrid",
    );
    for (const weights of front.weights.to2DArray())
      expect(
        broken({
          assets: [...trading, ...halted],
          weights: [...weights.map((weight) => 0.84 * weight), ...kept],
        }),
      ).toEqual([]);
  });

  test("holds to the share in orders, where the nearest lot would pass 5%", () => {
    const target = { assets: names(18).slice(2), weights: times(16, (i) => (i < 4 ? 0.1 : 0.05)) };
    const prices = new Map(target.assets.map((asset, i) => [asset, 70 + 13 * i]));
    const book = { cash: 100_000_00, shares: new Map() };
    const fees = {
      tiers: [{ fixed: 0, rate: 0 }],
      minimum: 0,
      spreadBasisPoints: 0,
      purchaseTaxBasisPoints: 0,
    };
    const trading = { fees, cashBuffer: 0.005, maxFeeShare: 0.01, lotSize: () => 1 };
    const careless = sizeCompliantOrders([], book, target, prices, trading);
    expect(findBreaches(constraints, book, careless.deals, prices)).not.toEqual([]);
    const { deals, breaches } = sizeCompliantOrders(constraints, book, target, prices, trading);
    expect(breaches).toEqual([]);
    expect(sum(deals.map(({ quantity, price }) => quantity * price))).toBeGreaterThan(97_500);
  });
});
