import { dot, sum } from "../numeric/statistics.ts";
import type { Portfolio } from "../portfolio/weights.ts";
import { alignedWeights, turnoverBetween } from "../portfolio/weights.ts";
import { issuerWeights, largeIssuers, THRESHOLD_TOLERANCE } from "../solver/concentration.ts";
import type { Binding, Constraint } from "./constraint.ts";
import { coefficients, isFloor, NO_SLACK } from "./constraint.ts";

const MAX_SCORE = 100;

/** How a portfolio meets a constraint. */
export interface Compliance {
  constraint: Constraint;
  value: number;
  /** As a share of the portfolio or a number of assets. Negative if the constraint is breached. */
  slack: number;
}

/**
 * How `portfolio`, reached from `holdings`, meets each constraint. `minWeight` gives a check for
 * each holding.
 */
export function checkCompliance(
  constraints: Constraint[],
  portfolio: Portfolio,
  holdings?: Portfolio,
): Compliance[] {
  const check = (constraint: Constraint, value: number): Compliance => {
    const { bound, scores, unit = MAX_SCORE } = constraint;
    const slack = isFloor(constraint) ? value - bound : bound - value;
    return { constraint, value, slack: scores ? slack / unit : slack };
  };
  return constraints.flatMap((constraint) => {
    const { measure, assets, issuers = [] } = constraint;
    switch (measure) {
      case "turnover":
        if (!holdings?.assets.length) return [];
        return check(constraint, turnoverBetween(holdings, portfolio));
      case "asset-count":
        return check(constraint, portfolio.assets.length);
      case "least-weight":
        return portfolio.assets.map((asset, i) =>
          check({ ...constraint, measure: "weight", assets: [asset] }, portfolio.weights[i]),
        );
      case "large-issuers": {
        const weights = alignedWeights(portfolio, assets);
        const { totals } = largeIssuers(issuers, weights);
        const thresholds = onThreshold(constraint, weights).map((own) => check(own, own.bound));
        return [check(constraint, sum(totals)), ...thresholds];
      }
      default:
        return check(constraint, dot(coefficients(constraint), alignedWeights(portfolio, assets)));
    }
  });
}

/** A constraint for each issuer that is held where a little more would make it large. */
function onThreshold(
  { setting, assets, issuers = [] }: Constraint,
  weights: number[],
): Constraint[] {
  const totals = issuerWeights(issuers, weights);
  return issuers
    .filter(
      ({ threshold }, i) => threshold > 0 && Math.abs(totals[i] - threshold) <= THRESHOLD_TOLERANCE,
    )
    .map(({ group, threshold, assets: own }) => ({
      kind: "max-small-issuer",
      measure: group ? "group" : "weight",
      setting,
      group,
      bound: threshold,
      assets: own.map((at) => assets[at]),
    }));
}

/** The constraints with no slack. Only a relaxed cap on turnover can have less than none. */
export function bindingConstraints(checks: Compliance[]): Binding[] {
  return checks
    .filter(({ slack }) => slack <= NO_SLACK)
    .map(({ constraint: { kind, measure, group, metric, bound, assets }, value, slack }) => ({
      measure,
      group,
      metric,
      kind: kind === "max-turnover" && slack < -NO_SLACK ? "eased-turnover" : kind,
      bound,
      value,
      asset: measure === "weight" ? assets[0] : undefined,
    }));
}
