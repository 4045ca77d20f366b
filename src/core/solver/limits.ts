import { dot, sum } from "../numeric/statistics.ts";
import { type Concentration, largeIssuers } from "./concentration.ts";

/** `lower` ≤ `coefficients`·w ≤ `upper`, such as a sector's share or the portfolio's ESG score. */
export interface LinearLimit {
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

/** Limits on weights that lie in [0, 1] and sum to 1. Arrays have an entry for each asset. */
export interface LinearLimits {
  lower: number[];
  upper: number[];
  rows: LinearLimit[];
}

/** Purchases plus sales are at most `most`. What `holdings` and `stranded` leave of 1 is cash. */
export interface Turnover {
  holdings: number[];
  /** The weight held in other assets than these, all of which is sold. */
  stranded: number;
  most: number;
}

export interface Limits extends LinearLimits {
  turnover?: Turnover;
  /** These three are not convex. */
  concentration?: Concentration;
  maxAssets: number;
  /** The minimum weight of an asset that is held at all. */
  minWeight: number;
}

/** A limit counts as met when it is missed by no more than this share of the portfolio. */
export const LIMIT_TOLERANCE = 1e-10;

export const percent = (share: number): string => `${Number((100 * share).toPrecision(6))}%`;

/** The limits with every default filled in, and with what `minWeight` implies for the others. */
export function completeLimits(assets: number, limits: Partial<Limits> = {}): Limits {
  const { rows = [], turnover, maxAssets = assets, minWeight = 0 } = limits;
  const each = (bounds: number[] | undefined, fallback: number): number[] =>
    bounds ?? new Array(assets).fill(fallback);
  const upper = each(limits.upper, 1).map((most) => (most < minWeight ? 0 : Math.min(most, 1)));
  return {
    lower: each(limits.lower, 0).map((least) => (least > 0 ? Math.max(least, minWeight) : 0)),
    upper,
    rows,
    turnover,
    concentration: isSpread(upper, limits.concentration) ? undefined : limits.concentration,
    maxAssets: Math.min(maxAssets, assets, Math.floor((1 + LIMIT_TOLERANCE) / minWeight)),
    minWeight,
  };
}

/** Whether it matters which assets are held at all. */
export function limitsHoldings({ maxAssets, minWeight, upper }: Limits): boolean {
  return minWeight > 0 || maxAssets < heldIn(upper).length;
}

export function isConvex(limits: Limits): boolean {
  return !limitsHoldings(limits) && !limits.concentration;
}

/** Whether the large issuers are within their cap, if they have one. */
export function isSpread(weights: ArrayLike<number>, concentration?: Concentration): boolean {
  if (!concentration) return true;
  const { totals } = largeIssuers(concentration.issuers, weights);
  return sum(totals) <= concentration.most + LIMIT_TOLERANCE;
}

/** The assets whose weight is not 0. */
export function heldIn(weights: ArrayLike<number>): number[] {
  const held: number[] = [];
  for (let asset = 0; asset < weights.length; asset++) if (weights[asset] > 0) held.push(asset);
  return held;
}

/** The limits for a portfolio of just these assets: convex, if there are few enough of them. */
export function confine(limits: Limits, subset: number[]): Limits {
  const lower = limits.lower.slice();
  const upper = limits.upper.map(() => 0);
  for (const asset of subset) {
    lower[asset] = Math.max(lower[asset], limits.minWeight);
    upper[asset] = limits.upper[asset];
  }
  return { ...limits, lower, upper };
}

export function turnoverTo(weights: ArrayLike<number>, { holdings, stranded }: Turnover): number {
  return stranded + sum(holdings.map((held, asset) => Math.abs(weights[asset] - held)));
}

/** Whether weights that are within their bounds meet the other limits too. */
export function meets(weights: Float64Array, limits: Limits): boolean {
  const { rows, turnover, maxAssets, minWeight } = limits;
  const within = (value: number, lower = -Infinity, upper = Infinity): boolean =>
    value >= lower - LIMIT_TOLERANCE && value <= upper + LIMIT_TOLERANCE;
  const held = heldIn(weights);
  return (
    within(sum(weights), 1, 1) &&
    held.length <= maxAssets &&
    isSpread(weights, limits.concentration) &&
    held.every((asset) => within(weights[asset], minWeight)) &&
    rows.every((row) => within(dot(row.coefficients, weights), row.lower, row.upper)) &&
    (!turnover || within(turnoverTo(weights, turnover), 0, turnover.most))
  );
}
