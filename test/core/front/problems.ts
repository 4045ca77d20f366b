import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect } from "vitest";
import { findFront, SEARCH_DEFAULTS } from "../../../src/core/front/search.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot, sum } from "../../../src/core/numeric/statistics.ts";
import { oracle } from "../../support/shared.ts";

export const PAPER = SEARCH_DEFAULTS;
export const QUICK = { ...PAPER, particles: 30, iterations: 20, archive: 12 };

export const search = (problem, solver, options = QUICK, seed = 1) =>
  findFront(problem, { ...options, solver }, Random.of(seed));

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function oracleProblem(name) {
  const { financial, esg, dissimilarity } = oracle(name);
  return {
    covariance: Matrix.add(financial.covariance, esg.covariance).div(2),
    dissimilarity: new Matrix(dissimilarity),
  };
}

/**
 * Unit vectors whose products are correlations: `factors` shared coordinates, and one of its own if
 * `specific`.
 */
function exposures(random, assets, factors, specific) {
  return times(assets, () => {
    const shared = times(factors, (factor) => random.normal() + (factor === 0 ? 1 : 0));
    const length = Math.sqrt(dot(shared, shared) + specific);
    return shared.map((value) => value / length);
  });
}

/**
 * A problem with the faults asked for: variances spread over `decades`, no specific risk (so a
 * singular matrix), `riskless` assets, and `twins` that copy the first asset in Σ, in D or in both.
 */
export function generate({
  seed,
  assets,
  decades = 1,
  specific = [3, 3],
  riskless = 0,
  twins = [],
}) {
  const random = Random.of(seed);
  const matrix = (own, scales, source, entry) => {
    const vectors = exposures(random, assets, 3, own);
    const correlation = (i, j) => (i === j ? 1 : Math.min(dot(vectors[i], vectors[j]), 1));
    const sources = times(assets, source);
    return new Matrix(
      sources.map((i) => sources.map((j) => scales[i] * scales[j] * entry(correlation(i, j)))),
    );
  };
  const copies = (kind) => (asset) => (["both", kind].includes(twins[asset - 1]) ? 0 : asset);
  const volatility = times(assets, (asset) =>
    asset < riskless ? 0 : 0.1 * 10 ** ((-decades * random.uniform()) / 2),
  );
  const tails = times(assets, () => 0.6 + random.uniform());
  return {
    covariance: matrix(specific[0], volatility, copies("covariance"), (rho) => rho),
    dissimilarity: matrix(specific[1], tails, copies("dissimilarity"), (rho) => 1 - rho),
  };
}

/** Limits that some portfolio meets, often with nothing to spare. */
function limitsAround(seed, assets, kind, rowCount) {
  const random = Random.of(seed, "limits");
  const pick = (...choices) => choices[random.below(choices.length)];
  const shares = times(assets, (asset) =>
    kind === "cap" || asset === 0 ? 1 : pick(0, 1, 4 * random.uniform()),
  );
  const anchor = shares.map((share) => share / sum(shares));
  const cap = 1 / (1 + random.below(assets));
  const bounds = {
    none: {},
    cap: { upper: anchor.map(() => cap) },
    mixed: {
      lower: anchor.map((weight) => weight * pick(0, 0, 0, 0.5, 1)),
      upper: anchor.map((weight) => pick(1, weight, 2 * weight, weight + 0.1)),
    },
  }[kind];
  const rows = times(rowCount, (row) => {
    const unit = pick(1, 100);
    const coefficients = times(assets, () =>
      unit === 1 ? random.below(2) : unit * random.uniform(),
    );
    const value = dot(coefficients, anchor);
    const slack = () => unit * pick(0, 0.02, 0.2, Infinity);
    return { name: `row ${row}`, coefficients, lower: value - slack(), upper: value + slack() };
  });
  return { ...bounds, rows: rowCount > 2 ? [...rows, rows[0]] : rows };
}

export const problems = (mostRows) =>
  fc
    .record({
      seed: fc.nat(),
      assets: fc.integer({ min: 2, max: 30 }),
      decades: fc.constantFrom(1, 4, 10),
      specific: fc.tuple(fc.constantFrom(3, 100, 0.01, 0), fc.constantFrom(3, 3, 0.01, 0)),
      riskless: fc.constantFrom(0, 0, 0, 1, 3),
      twins: fc.array(fc.constantFrom("covariance", "dissimilarity", "both"), { maxLength: 3 }),
      bounds: fc.constantFrom("none", "cap", "mixed"),
      rows: fc.integer({ min: 0, max: mostRows }),
    })
    .map((recipe) => ({
      ...generate(recipe),
      limits: limitsAround(recipe.seed, recipe.assets, recipe.bounds, recipe.rows),
      [fc.toStringMethod]: () => JSON.stringify(recipe),
    }));

export const product = (matrix, weights) => matrix.to2DArray().map((row) => dot(row, weights));
export const varianceOf = (problem, weights) => dot(product(problem.covariance, weights), weights);
export const diversificationOf = (problem, weights) =>
  dot(product(problem.dissimilarity, weights), weights) / 2;

/** By how much the weights miss their worst limit. */
export function breach({ lower, upper, rows = [] } = {}, weights = []) {
  return Math.max(
    Math.abs(sum(weights) - 1),
    ...weights.map((weight, asset) =>
      Math.max((lower?.[asset] ?? 0) - weight, weight - (upper?.[asset] ?? 1)),
    ),
    ...rows.map(({ coefficients, lower = -Infinity, upper = Infinity }) =>
      Math.max(lower - dot(coefficients, weights), dot(coefficients, weights) - upper),
    ),
  );
}

/** What holds for the front of any solver. */
export function expectSound(problem, front) {
  const { weights, ...numbers } = front;
  expect(JSON.parse(JSON.stringify(numbers))).toEqual(numbers);
  expect(weights.min()).toBeGreaterThanOrEqual(0);
  weights.to2DArray().forEach((point, index) => {
    expect(breach(problem.limits, point)).toBeLessThan(1e-9);
    expect(front.variance[index]).toBeCloseTo(varianceOf(problem, point), 15);
    expect(front.diversification[index]).toBeCloseTo(diversificationOf(problem, point), 13);
    expect(front.variance[index]).toBeGreaterThan(front.variance[index - 1] ?? -1);
    expect(front.diversification[index]).toBeGreaterThan(front.diversification[index - 1] ?? -1);
  });
}

export function expectEvenSteps({ diversification }, count) {
  const [first, last] = [diversification[0], diversification.at(-1)];
  expect(diversification).toEqual(
    times(count, (step) => expect.closeTo(first + ((last - first) * step) / (count - 1), 6)),
  );
}

export const turnoverTo = (weights, { holdings, stranded }) =>
  stranded + sum(weights.map((weight, asset) => Math.abs(weight - holdings[asset])));

/** Holdings with perhaps some cash, and some assets that may no longer be held. */
export function turnoverFor(assets, random) {
  const pick = (...choices) => choices[random.below(choices.length)];
  const shares = times(assets, (asset) => (asset === 0 ? 1 : pick(0, random.uniform())));
  const [cash, stranded] = [pick(0, 0, 0.05), pick(0, 0, 0.1)];
  const holdings = shares.map((share) => (share / sum(shares)) * (1 - cash - stranded));
  return { holdings, stranded, most: pick(0, 0.05, 0.3, 1, 2) };
}

export function expectWithinLimits(problem, front) {
  const { turnover, maxAssets = Infinity, minWeight = 0 } = problem.limits;
  expectSound(problem, front);
  for (const weights of front.weights.to2DArray()) {
    expect(weights.filter(Boolean).length).toBeLessThanOrEqual(maxAssets);
    expect(Math.min(...weights.filter(Boolean))).toBeGreaterThan(minWeight - 1e-9);
    if (turnover)
      expect(turnoverTo(weights, turnover)).toBeLessThan(
        (front.easedTurnover ?? turnover.most) + 1e-9,
      );
  }
}

export function* subsets(assets, size, first = 0) {
  if (size === 0) yield [];
  else
    for (let asset = first; asset < assets; asset++)
      for (const rest of subsets(assets, size - 1, asset + 1)) yield [asset, ...rest];
}
