import { sum } from "../numeric/statistics.ts";
import { type Concentration, fittingIssuers } from "./concentration.ts";
import {
  constrainsHoldings,
  heldIn,
  type LinearConstraint,
  restrictTo,
  type SolverConstraints,
} from "./constraints.ts";

/** A convex part of what the constraints allow: the assets that are held, and the large issuers. */
export interface Subset {
  /** Empty if the constraints do not ask. */
  held: number[];
  large: number[];
}

/** The subset that these weights are in, if they meet the constraints, and else one near them. */
export function subsetAround(constraints: SolverConstraints, weights: Float64Array): Subset {
  const large = constraints.concentration ? fittingIssuers(constraints.concentration, weights) : [];
  return { held: constrainsHoldings(constraints) ? heldIn(weights) : [], large };
}

export function subsetKey({ held, large }: Subset): string {
  return `${held} ${large.toSorted((first, second) => first - second)}`;
}

export function subsetConstraints(
  constraints: SolverConstraints,
  { held, large }: Subset,
): SolverConstraints {
  const confined = constrainsHoldings(constraints) ? restrictTo(constraints, held) : constraints;
  return constraints.concentration
    ? classifyIssuers(confined, constraints.concentration, large)
    : confined;
}

/**
 * Linear constraints under which the `large` issuers count in full and the `small` ones stay within
 * their thresholds. An asset of any other issuer counts as the convex envelope of the rule has it:
 * nothing up to the threshold, and from there in a line to its whole weight at its ceiling.
 */
export function classifyIssuers(
  constraints: SolverConstraints,
  { name, issuers, most }: Concentration,
  large: number[],
  small = [...issuers.keys()].filter((issuer) => !large.includes(issuer)),
): SolverConstraints {
  const upper = constraints.upper.slice();
  const rows: LinearConstraint[] = [];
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
  return { ...constraints, upper, rows: [...constraints.rows, ...rows] };
}
