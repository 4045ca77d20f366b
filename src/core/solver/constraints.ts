import { dot, sum } from "../numeric/statistics.ts";
import { type Concentration, largeIssuers } from "./concentration.ts";

/** `lower` ≤ `coefficients`·w ≤ `upper`, such as a sector's share or the portfolio's ESG score. */
export interface LinearConstraint {
  /** Its name in error messages. */
  name: string;
  coefficients: number[];
  lower?: number;
  upper?: number;
  /** What the row was divided by, for messages. */
  unit?: number;
  /** For each asset, the part of its weight that does not count. Only one row may have it. */
  above?: number[];
}

/** Constraints on weights that lie in [0, 1] and sum to 1. Arrays have an entry for each asset. */
export interface LinearConstraints {
  lower: number[];
  upper: number[];
  rows: LinearConstraint[];
}

/** Purchases plus sales are at most `most`. What `holdings` and `stranded` leave of 1 is cash. */
export interface Turnover {
  holdings: number[];
  /** The weight held in other assets than these, all of which is sold. */
  stranded: number;
  most: number;
}

export interface SolverConstraints extends LinearConstraints {
  turnover?: Turnover;
  /** These three are not convex. */
  concentration?: Concentration;
  maxAssets: number;
  /** The minimum weight of an asset that is held at all. */
  minWeight: number;
}

/** A constraint counts as met when it is violated by no more than this share of the portfolio. */
export const FEASIBILITY_TOLERANCE = 1e-10;

/** Fills in every default, and what `minWeight` implies for the other constraints. */
export function completeConstraints(
  assets: number,
  constraints: Partial<SolverConstraints> = {},
): SolverConstraints {
  const { rows = [], turnover, maxAssets = assets, minWeight = 0 } = constraints;
  const each = (bounds: number[] | undefined, fallback: number): number[] =>
    bounds ?? new Array(assets).fill(fallback);
  const upper = each(constraints.upper, 1).map((most) =>
    most < minWeight ? 0 : Math.min(most, 1),
  );
  return {
    lower: each(constraints.lower, 0).map((least) => (least > 0 ? Math.max(least, minWeight) : 0)),
    upper,
    rows,
    turnover,
    concentration: meetsConcentration(upper, constraints.concentration)
      ? undefined
      : constraints.concentration,
    maxAssets: Math.min(maxAssets, assets, Math.floor((1 + FEASIBILITY_TOLERANCE) / minWeight)),
    minWeight,
  };
}

/** Whether there is a cardinality constraint, or a minimum weight for the assets held. */
export function constrainsHoldings({ maxAssets, minWeight, upper }: SolverConstraints): boolean {
  return minWeight > 0 || maxAssets < heldIn(upper).length;
}

export function isConvex(constraints: SolverConstraints): boolean {
  return !constrainsHoldings(constraints) && !constraints.concentration;
}

/** Whether the large issuers are within their cap, if they have one. */
export function meetsConcentration(
  weights: ArrayLike<number>,
  concentration?: Concentration,
): boolean {
  if (!concentration) return true;
  const { totals } = largeIssuers(concentration.issuers, weights);
  return sum(totals) <= concentration.most + FEASIBILITY_TOLERANCE;
}

/** The assets whose weight is not 0. */
export function heldIn(weights: ArrayLike<number>): number[] {
  const held: number[] = [];
  for (let asset = 0; asset < weights.length; asset++) if (weights[asset] > 0) held.push(asset);
  return held;
}

/** The constraints for a portfolio of just these assets: convex, if there are few enough. */
export function restrictTo(constraints: SolverConstraints, subset: number[]): SolverConstraints {
  const lower = constraints.lower.slice();
  const upper = constraints.upper.map(() => 0);
  for (const asset of subset) {
    lower[asset] = Math.max(lower[asset], constraints.minWeight);
    upper[asset] = constraints.upper[asset];
  }
  return { ...constraints, lower, upper };
}

export function turnoverTo(weights: ArrayLike<number>, { holdings, stranded }: Turnover): number {
  return stranded + sum(holdings.map((held, asset) => Math.abs(weights[asset] - held)));
}

/** Whether weights that are within their bounds meet the other constraints too. */
export function isFeasible(weights: Float64Array, constraints: SolverConstraints): boolean {
  const { rows, turnover, maxAssets, minWeight } = constraints;
  const within = (value: number, lower = -Infinity, upper = Infinity): boolean =>
    value >= lower - FEASIBILITY_TOLERANCE && value <= upper + FEASIBILITY_TOLERANCE;
  const held = heldIn(weights);
  return (
    within(sum(weights), 1, 1) &&
    held.length <= maxAssets &&
    meetsConcentration(weights, constraints.concentration) &&
    held.every((asset) => within(weights[asset], minWeight)) &&
    rows.every((row) => within(dot(row.coefficients, weights), row.lower, row.upper)) &&
    (!turnover || within(turnoverTo(weights, turnover), 0, turnover.most))
  );
}
