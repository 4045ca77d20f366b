import { sum } from "../numeric/statistics.ts";
import { type Concentration, fittingIssuers } from "./concentration.ts";
import { confine, heldIn, type Limits, type LinearLimit, limitsHoldings } from "./limits.ts";

/** A convex part of what the limits allow: the assets that are held, and the large issuers. */
export interface Subset {
  /** Empty if the limits do not ask. */
  held: number[];
  large: number[];
}

/** The subset that these weights are in, if they meet the limits, and else one near them. */
export function subsetAround(limits: Limits, weights: Float64Array): Subset {
  const large = limits.concentration ? fittingIssuers(limits.concentration, weights) : [];
  return { held: limitsHoldings(limits) ? heldIn(weights) : [], large };
}

export function subsetKey({ held, large }: Subset): string {
  return `${held} ${large.toSorted((first, second) => first - second)}`;
}

export function subsetLimits(limits: Limits, { held, large }: Subset): Limits {
  const confined = limitsHoldings(limits) ? confine(limits, held) : limits;
  return limits.concentration ? settleIssuers(confined, limits.concentration, large) : confined;
}

/**
 * Linear limits under which the `large` issuers count in full and the `small` ones stay within
 * their thresholds. An asset of any other issuer counts as the convex envelope of the rule has it:
 * nothing up to the threshold, and from there in a line to its whole weight at its ceiling.
 */
export function settleIssuers(
  limits: Limits,
  { name, issuers, most }: Concentration,
  large: number[],
  small = [...issuers.keys()].filter((issuer) => !large.includes(issuer)),
): Limits {
  const upper = limits.upper.slice();
  const rows: LinearLimit[] = [];
  const coefficients = upper.map(() => 0);
  const above = upper.map(() => 0);
  const isSmall = new Set(small);
  for (const [issuer, { assets, threshold }] of issuers.entries()) {
    for (const asset of assets) {
      if (isSmall.has(issuer)) upper[asset] = Math.min(upper[asset], threshold);
      else if (large.includes(issuer)) coefficients[asset] = 1;
      else if (upper[asset] > threshold) {
        coefficients[asset] = upper[asset] / (upper[asset] - threshold);
        above[asset] = threshold;
      }
    }
    if (isSmall.has(issuer) && sum(assets.map((asset) => upper[asset])) > threshold) {
      const own = upper.map((_, asset) => Number(assets.includes(asset)));
      rows.push({ name: "the weight of an issuer", coefficients: own, upper: threshold });
    }
  }
  rows.push({ name, coefficients, above, upper: most });
  return { ...limits, upper, rows: [...limits.rows, ...rows] };
}
