import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { settingsSchema } from "../../../src/config/settings.ts";
import { buildConstraints } from "../../../src/core/constraints/build.ts";
import { bindingConstraints, checkCompliance } from "../../../src/core/constraints/compliance.ts";
import { toSolverConstraints } from "../../../src/core/constraints/feasibility.ts";
import { InputError } from "../../../src/core/errors.ts";
import { chooseTarget } from "../../../src/core/selection/target.ts";
import { planBacktest } from "../../../src/method/index.ts";
import { smallMarket } from "../../support/markets.ts";

const universe = { assets: ["A", "B", "C", "D"], scores: [40, 40, 70, 90] };
const groups = [
  { field: "sector", name: "Energy", assets: ["A", "B", "Z"] },
  { field: "sector", name: "Food", assets: ["C", "D"] },
  { field: "sector", name: "Gone", assets: ["Y"] },
];
const built = (constraints) => buildConstraints(constraints, groups, universe);
const limits = (constraints, holdings?) =>
  toSolverConstraints(built(constraints), universe.assets, holdings);

describe("the limits of a decision", () => {
  test("let an asset's own bounds replace those for all, and put no floor under one that is left out", () => {
    const constraints = {
      maxWeight: 0.3,
      minWeightAll: 0.1,
      exclude: ["A"],
      assets: { D: { max: 0.6, min: 0 } },
    };
    expect(limits(constraints)).toMatchObject({
      lower: [0, 0.1, 0.1, 0],
      upper: [0, 0.3, 0.3, 0.6],
    });
  });

  test("leave out a whole group, and the worst rated with those that tie with them", () => {
    expect(limits({ exclude: ["Food"] }).upper).toEqual([1, 1, 0, 0]);
    expect([0, 0.1, 0.5, 0.51].map((dropWorst) => limits({ dropWorst }).upper.join(""))).toEqual([
      "1111",
      "0011",
      "0011",
      "0001",
    ]);
  });

  test("bound each group of a field that has an eligible asset, and scale a floor by the mean score", () => {
    expect(
      limits({
        groups: { sector: { min: 0.1, max: 0.7 }, Energy: { max: 0.4 } },
        minEsgRatio: 1.25,
      }).rows,
    ).toEqual([
      { name: "the sector Energy", coefficients: [1, 1, 0, 0], lower: 0.1 },
      { name: "the sector Energy", coefficients: [1, 1, 0, 0], upper: 0.4 },
      { name: "the sector Food", coefficients: [0, 0, 1, 1], lower: 0.1 },
      { name: "the sector Food", coefficients: [0, 0, 1, 1], upper: 0.7 },
      { name: "the ESG score against the universe", coefficients: universe.scores, lower: 75 },
    ]);
  });

  test("cap turnover only after the first purchase, counting what is no longer eligible", () => {
    expect(limits({ maxTurnover: 0.2 }, { assets: [], weights: [] }).turnover).toBeUndefined();
    expect(
      limits({ maxTurnover: 0.2 }, { assets: ["B", "Z"], weights: [0.6, 0.3] }).turnover,
    ).toEqual({
      holdings: [0, 0.6, 0, 0],
      stranded: 0.3,
      most: 0.2,
    });
  });

  test("bind where the portfolio lies on them", () => {
    const set = built({
      maxWeight: 0.75,
      minWeight: 0.25,
      maxAssets: 3,
      minEsgScore: 85,
      maxTurnover: 0.1,
    });
    const [target, holdings] = [
      { assets: ["C", "D"], weights: [0.25, 0.75] },
      { assets: ["D"], weights: [1] },
    ];
    expect(bindingConstraints(checkCompliance(set, target, holdings))).toEqual([
      { measure: "weight", kind: "max-weight", bound: 0.75, value: 0.75, asset: "D" },
      { measure: "esg-score", kind: "min-esg", bound: 85, value: 85 },
      { measure: "turnover", kind: "eased-turnover", bound: 0.1, value: 0.5 },
      { measure: "weight", kind: "min-holding", bound: 0.25, value: 0.25, asset: "C" },
    ]);
  });
});

describe("before any training", () => {
  const market = smallMarket();
  const [first, ...others] = market.prices.assets;
  const halves = [
    { field: "size", name: "Large", assets: [first] },
    { field: "size", name: "Other", assets: others },
    { field: "style", name: "Other", assets: others },
  ];
  const plan = (constraints, solver = "hybrid") =>
    planBacktest(
      settingsSchema.parse({ constraints, search: { solver }, from: "2020-03", to: "2020-08" }),
      {
        market,
        groups: halves,
        sources: [],
        warnings: [],
      },
    );

  test.each([
    [
      { maxWeight: 0.02, minEsgScore: 1 },
      /meets constraints.maxWeight: 5 assets at 2% each reach only 10%/,
    ],
    [{ maxWeight: 0.22 }, /On 2020-07-31 no portfolio meets constraints.maxWeight: 4 assets/],
    [
      { maxWeight: 0.3, maxAssets: 3, minWeight: 0.01 },
      /constraints.maxWeight and constraints.maxAssets together: 3 assets at 30%/,
    ],
    [
      { maxWeight: 0.32, minWeight: 0.3 },
      /constraints.maxWeight and constraints.minWeight together/,
    ],
    [
      { minEsgScore: 100, maxWeight: 0.5 },
      /meets constraints.minEsgScore: the ESG score gets no nearer than/,
    ],
    [
      { groups: { Large: { min: 0.1 } }, exclude: [first] },
      /constraints.exclude and constraints.groups.Large.min together/,
    ],
    [
      { groups: { size: { min: 0.1 } }, maxAssets: 1 },
      /constraints.groups.size.min and constraints.maxAssets together/,
    ],
    [{ exclude: ["BANK-2x"] }, /exclude names "BANK-2x", which is no asset.*Did you mean BANK-/],
    [{ assets: { Large: { max: 0.1 } } }, /assets names "Large", which is no asset/],
    [{ groups: { large: { max: 0.1 } } }, /Did you mean Large\?/],
    [{ groups: { Other: { max: 1 } } }, /2 meanings. Name a group as in size\/Other/],
  ])("%j is refused", (constraints, message) => {
    expect(() => plan(constraints)).toThrow(InputError);
    expect(() => plan(constraints)).toThrow(message);
  });

  test("so is a limit that the solver cannot keep to", () => {
    expect(() => plan({ maxTurnover: 0.2 }, "mopso")).toThrow("not the constraint on turnover");
    expect(() => plan({ minWeight: 0.01 }, "exact")).toThrow("Set search.solver to hybrid");
  });
});

describe("a choice that accounts for costs", () => {
  const scenarios = {
    assets: ["A", "B"],
    mean: [0.01, 0.011],
    covariance: Matrix.diag([0.01, 0.01]),
  };
  const front = new Matrix([
    [0.5, 0.5],
    [0.9, 0.1],
  ]);
  const choose = (holdings, basisPoints, constraints = {}) =>
    chooseTarget(
      front,
      scenarios,
      { ...holdings, wealth: 1e6 },
      {
        riskFree: 0,
        constraints: buildConstraints(constraints, [], { assets: ["A", "B"], scores: [50, 50] }),
        fees: { tiers: [], basisPoints },
      },
    );
  const drifted = { assets: ["A", "B"], weights: [0.6, 0.4] };

  test("takes the fees off each portfolio's return, and keeps the holdings if no trade pays", () => {
    expect(choose(drifted, 1).weights).toEqual([0.5, 0.5]);
    const kept = choose(drifted, 50);
    expect(kept).toMatchObject({ weights: [0.6, 0.4], selected: 2 });
    expect(kept.sharpe[0]).toBeCloseTo((0.0105 - 0.2 * 0.005) / Math.sqrt(0.005), 12);
    expect(kept.standstillSharpe).toBeCloseTo(0.0104 / Math.sqrt(0.0052), 12);
  });

  test("counts the sale of an asset that is no longer eligible", () => {
    const { sharpe } = choose({ assets: ["A", "B", "Z"], weights: [0.5, 0.3, 0.2] }, 50);
    expect(sharpe[0]).toBeCloseTo((0.0105 - 0.4 * 0.005) / Math.sqrt(0.005), 12);
  });

  test("must trade if the holdings break a limit, are no longer eligible or leave cash idle", () => {
    const targets = [
      choose(drifted, 50, { maxWeight: 0.55 }),
      choose({ assets: ["A", "B", "Z"], weights: [0.5, 0.49, 0.01] }, 50),
      choose({ assets: ["A", "B"], weights: [0.48, 0.32] }, 50),
    ];
    for (const target of targets)
      expect([target.selected, target.standstillSharpe]).toEqual([0, undefined]);
  });
});
