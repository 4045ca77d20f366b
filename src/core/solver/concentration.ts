/**
 * A cap on the sum of the large issuers, as in 5/10/40. It is convex only once it is fixed which
 * issuers may be large.
 */
import { sum } from "../numeric/statistics.ts";

/** An issuer is large if its assets together weigh more than its `threshold`. */
export interface Issuer {
  assets: number[];
  threshold: number;
}

export interface Concentration {
  /** Its name in error messages. */
  name: string;
  /** No asset has two. */
  issuers: Issuer[];
  /** The most that the large ones may weigh together. */
  most: number;
}

/** An issuer that passes its threshold by no more than this is on it. */
export const THRESHOLD_TOLERANCE = 1e-9;

export function issuerWeights(issuers: Issuer[], weights: ArrayLike<number>): number[] {
  return issuers.map(({ assets }) => sum(assets.map((asset) => weights[asset])));
}

/** The indices of the large ones among `issuers`, the heaviest first, and their weights. */
export function largeIssuers(
  issuers: Issuer[],
  weights: ArrayLike<number>,
  tolerance = THRESHOLD_TOLERANCE,
): { large: number[]; totals: number[] } {
  const all = issuerWeights(issuers, weights);
  const large = [...issuers.keys()]
    .filter((issuer) => all[issuer] > issuers[issuer].threshold + tolerance)
    .sort((first, second) => all[second] - all[first]);
  return { large, totals: large.map((issuer) => all[issuer]) };
}

/** The heaviest of the large issuers that fit under the cap: all of them, if it is met. */
export function fittingIssuers(
  { issuers, most }: Concentration,
  weights: ArrayLike<number>,
): number[] {
  const { large, totals } = largeIssuers(issuers, weights);
  return large.filter((_, rank) => sum(totals.slice(0, rank + 1)) <= most + THRESHOLD_TOLERANCE);
}
