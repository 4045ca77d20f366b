import { UnsolvableError } from "../errors.ts";
import { dot, sum } from "../numeric/statistics.ts";

/** `lower` ≤ `coefficients`·w ≤ `upper`, such as a sector's share or the portfolio's ESG score. */
export interface LinearLimit {
  /** What a refusal calls it. */
  name: string;
  coefficients: number[];
  lower?: number;
  upper?: number;
}

/** Convex limits on the weights, which always lie in [0, 1] and sum to 1. Arrays have an entry for each asset. */
export interface Limits {
  lower?: number[];
  upper?: number[];
  rows?: LinearLimit[];
}

/** A limit counts as met when it is missed by no more than this share of the portfolio. */
export const LIMIT_TOLERANCE = 1e-10;

export const percent = (share: number): string => `${Number((100 * share).toPrecision(10))}%`;

/** The limits with every default filled in. Refuses bounds that no portfolio meets. */
export function completeLimits(assets: number, limits: Limits = {}): Required<Limits> {
  const lower = Array.from({ length: assets }, (_, asset) => Math.max(limits.lower?.[asset] ?? 0, 0));
  const upper = Array.from({ length: assets }, (_, asset) => Math.min(limits.upper?.[asset] ?? 1, 1));
  const crossed = lower.findIndex((least, asset) => least > upper[asset]);
  if (crossed >= 0) {
    throw new UnsolvableError(
      `Asset ${crossed + 1} must weigh at least ${percent(lower[crossed])} and at most ${percent(upper[crossed])}. Widen its bounds.`,
    );
  }
  if (sum(upper) < 1 - LIMIT_TOLERANCE) {
    throw new UnsolvableError(`The greatest weights allowed reach only ${percent(sum(upper))} in all. Raise them.`);
  }
  if (sum(lower) > 1 + LIMIT_TOLERANCE) {
    throw new UnsolvableError(`The least weights allowed already take ${percent(sum(lower))} in all. Lower them.`);
  }
  return { lower, upper, rows: limits.rows ?? [] };
}

export function meetsRows(weights: Float64Array, rows: LinearLimit[]): boolean {
  return rows.every(({ coefficients, lower = -Infinity, upper = Infinity }) => {
    const value = dot(coefficients, weights);
    return value >= lower - LIMIT_TOLERANCE && value <= upper + LIMIT_TOLERANCE;
  });
}
