/** A decision's constraints in the solver's form, and whether they can all hold. */
import type { Portfolio } from "../portfolio/weights.ts";
import { alignedHoldings, alignedWeights } from "../portfolio/weights.ts";
import type { Concentration } from "../solver/concentration.ts";
import type { LinearConstraint, SolverConstraints } from "../solver/constraints.ts";
import { completeConstraints } from "../solver/constraints.ts";
import { findFeasible } from "../solver/feasible.ts";
import type { Code } from "../wording.ts";
import type { Constraint } from "./constraint.ts";
import { coefficients, describeConstraint, isFloor } from "./constraint.ts";

/** The solver has a form of its own for each of these. Any other measure is a linear row. */
const SPECIAL_MEASURES: Code[] = [
  "weight",
  "turnover",
  "asset-count",
  "least-weight",
  "large-issuers",
];

/** Over the weights of `assets`, in that order. A first purchase has no cap on turnover. */
export function toSolverConstraints(
  constraints: Constraint[],
  assets: string[],
  holdings?: Portfolio,
): Partial<SolverConstraints> {
  const lower = assets.map(() => 0);
  const upper = assets.map(() => 1);
  for (const constraint of constraints.filter(({ measure }) => measure === "weight")) {
    const at = assets.indexOf(constraint.assets[0]);
    if (isFloor(constraint)) lower[at] = constraint.bound;
    else if (constraint.bound < upper[at]) upper[at] = constraint.bound;
  }
  const boundOn = (wanted: Code): number | undefined =>
    constraints.find(({ measure }) => measure === wanted)?.bound;
  const largeIssuers = constraints.find(({ issuers }) => issuers);
  const most = boundOn("turnover");
  const isCapped = most !== undefined && holdings?.assets.length;
  return {
    lower,
    upper,
    rows: constraints
      .filter(({ measure }) => !SPECIAL_MEASURES.includes(measure))
      .map((constraint) => toRow(constraint, assets)),
    concentration: largeIssuers && toConcentration(largeIssuers, assets),
    maxAssets: boundOn("asset-count"),
    minWeight: boundOn("least-weight"),
    turnover: isCapped ? { ...alignedHoldings(holdings, assets), most } : undefined,
  };
}

function toRow(constraint: Constraint, assets: string[]): LinearConstraint {
  const { bound, unit = 1 } = constraint;
  const weights = coefficients(constraint).map((coefficient) => coefficient / unit);
  return {
    name: `the ${describeConstraint(constraint)}`,
    coefficients: alignedWeights({ assets: constraint.assets, weights }, assets),
    [isFloor(constraint) ? "lower" : "upper"]: bound / unit,
    unit: constraint.unit,
  };
}

function toConcentration(constraint: Constraint, assets: string[]): Concentration {
  return {
    name: `the ${describeConstraint(constraint)}`,
    most: constraint.bound,
    issuers: (constraint.issuers ?? []).map(({ assets: own, threshold }) => ({
      assets: own.map((at) => assets.indexOf(constraint.assets[at])).filter((at) => at >= 0),
      threshold,
    })),
  };
}

/** If the constraints cannot all hold: an irreducible set of settings that conflict, and why. */
export function findConflict(
  constraints: Constraint[],
  assets: string[],
): { settings: string[]; reason: string } | undefined {
  const whyInfeasible = (settings: string[]): string | undefined => {
    const kept = constraints.filter(({ setting }) => settings.includes(setting));
    const found = findFeasible(
      completeConstraints(assets.length, toSolverConstraints(kept, assets)),
    );
    return typeof found === "string" ? found : undefined;
  };
  const all = [...new Set(constraints.map(({ setting }) => setting))];
  const reason = whyInfeasible(all);
  if (!reason) return undefined;
  let conflict = { settings: all, reason };
  for (const dropped of all) {
    const settings = conflict.settings.filter((setting) => setting !== dropped);
    const still = whyInfeasible(settings);
    if (still) conflict = { settings, reason: still };
  }
  return conflict;
}
