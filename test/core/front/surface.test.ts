import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findSurface } from "../../../src/core/front/surface.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { completeConstraints, restrictTo } from "../../../src/core/solver/constraints.ts";
import { findFeasible } from "../../../src/core/solver/feasible.ts";
import {
  breach,
  diversificationOf,
  generate,
  problems,
  search,
  subsets,
  times,
  turnoverFor,
  turnoverTo,
  varianceOf,
} from "./problems.ts";

const surface = (problem, options = {}) => findSurface(problem, options, Random.of(1));
const choice = ({ weights, selected }) => weights.getRow(selected);

/** The problem with expected returns, and perhaps with costs and a cap on turnover. */
function withReturns(base, seed) {
  const random = Random.of(seed, "returns");
  const pick = (...choices) => choices[random.below(choices.length)];
  const turnover = turnoverFor(base.covariance.rows, random);
  const drift = pick(0.01, 0.01, 0, -0.01);
  return {
    ...base,
    limits: { ...base.limits, turnover: pick(undefined, undefined, turnover) },
    mean: times(base.covariance.rows, () => drift + 0.005 * random.normal()),
    riskFree: pick(0, 0.002),
    costs: pick(undefined, { ...turnover, purchase: pick(0, 0.002, 0.05), sale: pick(0, 0.002) }),
  };
}

function excessOf({ mean, riskFree = 0, costs }, weights) {
  const fee = (change) => (change > 0 ? costs.purchase * change : -costs.sale * change);
  const fees = costs?.holdings.map((held, asset) => fee(weights[asset] - held)) ?? [];
  return dot(mean, weights) - riskFree - sum(fees) - (costs ? fee(-costs.stranded) : 0);
}

function expectWithinLimits(problem, found) {
  const { turnover, maxAssets = Infinity, minWeight = 0 } = problem.limits;
  found.weights.to2DArray().forEach((weights, point) => {
    expect(breach(problem.limits, weights)).toBeLessThan(1e-9);
    expect(weights.filter(Boolean).length).toBeLessThanOrEqual(maxAssets);
    expect(Math.min(...weights.filter(Boolean))).toBeGreaterThan(minWeight - 1e-9);
    if (turnover) {
      const most = found.easedTurnover ?? turnover.most;
      expect(turnoverTo(weights, turnover)).toBeLessThan(most + 1e-9);
    }
    expect(found.excessReturn[point]).toBeCloseTo(excessOf(problem, weights), 13);
    expect(found.variance[point]).toBeCloseTo(varianceOf(problem, weights), 13);
    const floor = found.floors[point] * found.diversification.at(-1);
    expect(diversificationOf(problem, weights)).toBeGreaterThan(floor - 1e-9);
  });
}

describe("under convex limits", () => {
  test("the choice is certified, and no mix with another portfolio above the floor beats it", () => {
    const floors = fc.constantFrom(0, 0.5, 0.9, 0.97, 0.9999, 1);
    fc.assert(
      fc.property(problems(3), fc.nat(), floors, (base, seed, minDiversification) => {
        const problem = withReturns(base, seed);
        const found = surface(problem, { minDiversification, floorSteps: 4 });
        expectWithinLimits(problem, found);
        const front = search(problem, "exact");
        const most = front.diversification.at(-1);
        expect(found.diversification.at(-1)).toBeGreaterThan(most - 1e-7);

        const own = choice(found);
        const variance = varianceOf(problem, own);
        // The ratio of a nearly riskless portfolio is mostly rounding, and so is a floor of 1.
        if (variance < 1e-8 || minDiversification === 1) return;
        expect(found.residual[found.selected]).toBeLessThan(1e-6);
        const rivals = [...front.weights.to2DArray(), ...found.weights.to2DArray()]
          .flatMap((other) => [1, 0.01].map((t) => own.map((w, i) => w + t * (other[i] - w))))
          .filter((weights) => diversificationOf(problem, weights) >= minDiversification * most);
        for (const rival of rivals) {
          const volatility = Math.sqrt(Math.max(varianceOf(problem, rival), 0));
          const sharpe = Math.max(found.sharpe[found.selected], 0);
          expect(excessOf(problem, rival)).toBeLessThan(sharpe * volatility + 1e-9);
          if (found.fallback) expect(volatility ** 2).toBeGreaterThan(variance * (1 - 1e-7));
        }
      }),
      { numRuns: 100 },
    );
  });

  test("a cost above any gain keeps the holdings, to the last bit of each trade", () => {
    const free = { ...generate({ seed: 3, assets: 12 }), mean: times(12, (i) => 0.01 + i / 2000) };
    const holdings = choice(surface(free, { minDiversification: 0.95 }));
    const costs = { holdings, stranded: 0, purchase: 0.05, sale: 0.05 };
    expect(turnoverTo(choice(surface(free)), costs)).toBeGreaterThan(0.05);
    expect(turnoverTo(choice(surface({ ...free, costs })), costs)).toBeLessThan(1e-14);
  });
});

describe("under maxAssets and minWeight", () => {
  test("every point meets them, with costs and a cap on turnover", () => {
    const sizes = [fc.integer({ min: 2, max: 6 }), fc.constantFrom(0, 0.1)];
    fc.assert(
      fc.property(fc.nat(), ...sizes, (seed, maxAssets, minWeight) => {
        const limits = { maxAssets, minWeight, upper: times(10, () => 0.6) };
        const problem = withReturns({ ...generate({ seed, assets: 10 }), limits }, seed);
        expectWithinLimits(problem, surface(problem, { floorSteps: 4 }));
      }),
      { numRuns: 20 },
    );
  });

  test.each([1, 2, 3])("the choice is the best of every subset of 4 among 10 (%i)", (seed) => {
    const mean = times(10, (asset) => 0.005 + ((asset * seed * 7) % 10) / 1000);
    const problem = { ...generate({ seed, assets: 10 }), mean };
    const found = surface({ ...problem, limits: { maxAssets: 4 } });
    const confined = [...subsets(10, 4)]
      .map((subset) => restrictTo(completeConstraints(10), subset))
      .filter((limits) => typeof findFeasible(limits) !== "string");
    const alone = (limits, minDiversification) =>
      surface({ ...problem, limits }, { minDiversification, floorSteps: 0 });
    const reach = confined.map((limits) => alone(limits, 1).diversification[0]);
    const floor = 0.9 * Math.max(...reach);
    const ratios = confined.flatMap((limits, i) =>
      reach[i] >= floor ? alone(limits, floor / reach[i]).sharpe : [],
    );
    expect(found.sharpe[found.selected]).toBeCloseTo(Math.max(...ratios), 7);
  });
});

test("the swarm pursues return too, and its residual is how far it falls short", () => {
  const holdings = times(8, () => 1 / 8);
  const problem = {
    ...generate({ seed: 4, assets: 8 }),
    mean: times(8, (asset) => 0.004 * asset),
    costs: { holdings, stranded: 0, purchase: 0.002, sale: 0.002 },
  };
  const exact = surface(problem);
  const flown = surface(problem, { solver: "mopso", particles: 100, iterations: 200 });
  const share = flown.sharpe[flown.selected] / exact.sharpe[exact.selected];
  expect(share).toBeGreaterThan(0.9);
  expect(flown.residual[flown.selected]).toBeCloseTo(1 - share, 6);
  expect(flown.measures.hypervolume).toBeGreaterThan(0.7);
  expect(flown.measures.hypervolume).toBeLessThan(1);
  const ratios = search(problem, "exact")
    .weights.to2DArray()
    .map((weights) => excessOf(problem, weights) / Math.sqrt(varianceOf(problem, weights)));
  expect(flown.sharpe[0]).toBeGreaterThan(1.1 * Math.max(...ratios));
  expect(exact).toMatchObject({ swarm: null, measures: { hypervolume: 1 } });
});

test("bad input is refused by name", () => {
  const problem = { ...generate({ seed: 1, assets: 3 }), mean: [0.01, 0.02, 0] };
  expect(() => surface(problem, { minDiversification: 90 })).toThrow("minDiversification is 90");
  expect(() => surface({ ...problem, mean: [0.01, Number.NaN, 0] })).toThrow("2 finite");
});
