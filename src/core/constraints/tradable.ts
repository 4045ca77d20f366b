import { dot, sum } from "../numeric/statistics.ts";
import {
  alignedWeights,
  type Holdings,
  investable,
  toPortfolio,
  without,
} from "../portfolio/weights.ts";
import { issuerWeights } from "../solver/concentration.ts";
import { type Constraint, coefficients, isFloor, NO_SLACK } from "./constraint.ts";
import { findConflict } from "./feasibility.ts";

/** What a run's settings and the month's halts mean for a strategy's choice. */
export interface DecisionConstraints {
  /** This name is part of the keys under which steps are cached. */
  rules: Constraint[];
  /** The share of the holdings' wealth that is not invested. A backtest has none. */
  cashBuffer: number;
  /** Assets that cannot trade. */
  halted: string[];
}

/**
 * The problem that the search and the selection solve: the holdings that are free to trade, and the
 * constraints restated for that part of the wealth, which goes into the eligible `assets`.
 */
export function tradablePart(
  holdings: Holdings | undefined,
  assets: string[],
  { rules: constraints = [], cashBuffer = 0, halted = [] }: Partial<DecisionConstraints>,
): { invested?: Holdings; constraints: Constraint[] } {
  if (!holdings) return { constraints };
  const whole = investable(holdings, cashBuffer);
  const kept = toPortfolio(halted, alignedWeights(whole, halted));
  if (kept.assets.length === 0) return { invested: whole, constraints };
  const free = 1 - sum(kept.weights);
  if (free < NO_SLACK) return { constraints };

  const restate = (constraint: Constraint): Constraint => {
    const { measure, bound, issuers, unit } = constraint;
    if (measure === "turnover") return constraint;
    if (measure === "asset-count")
      return { ...constraint, bound: Math.max(bound - kept.assets.length, 1) };
    const keptWeights = alignedWeights(kept, constraint.assets);
    if (issuers) return restateIssuers(constraint, keptWeights, free);
    const left = bound - dot(coefficients(constraint), keptWeights);
    // Only a metric may be negative.
    return { ...constraint, bound: (unit ? left : Math.max(left, 0)) / free };
  };
  const rest = without(whole, halted);
  const weights = rest.weights.map((weight) => weight / free);
  return {
    invested: { ...rest, weights, wealth: whole.wealth * free },
    constraints: relaxForHalts(constraints.map(restate), constraints, assets),
  };
}

/**
 * What is `kept` of an issuer brings its threshold nearer. It counts among the large if it is so
 * already, or if the issuer has other assets, which might make it so.
 */
function restateIssuers(
  { issuers = [], ...constraint }: Constraint,
  kept: number[],
  free: number,
): Constraint {
  const totals = issuerWeights(issuers, kept);
  const taken = totals.filter((total, i) => total > issuers[i].threshold || issuers[i].group);
  return {
    ...constraint,
    bound: Math.max(constraint.bound - sum(taken), 0) / free,
    issuers: issuers.map((issuer, i) => ({
      ...issuer,
      threshold: Math.max(issuer.threshold - totals[i], 0) / free,
    })),
  };
}

/** A setting that cannot hold for all wealth holds as it was `given`, for the part that trades. */
function relaxForHalts(
  restated: Constraint[],
  given: Constraint[],
  assets: string[],
): Constraint[] {
  const conflicting = findConflict(restated, assets)?.settings ?? [];
  const isTighter = (constraint: Constraint, i: number): boolean =>
    isFloor(constraint) ? constraint.bound > given[i].bound : constraint.bound < given[i].bound;
  const conflicted = restated.find(
    (constraint, i) => conflicting.includes(constraint.setting) && isTighter(constraint, i),
  );
  if (!conflicted) return restated;
  const relaxed = restated.map((constraint, i) =>
    constraint.setting === conflicted.setting && isTighter(constraint, i) ? given[i] : constraint,
  );
  return relaxForHalts(relaxed, given, assets);
}
