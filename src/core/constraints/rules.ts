/** A decision's limits: as the search needs them, how a portfolio meets them, and their conflicts. */
import { dot, sum } from "../numeric/statistics.ts";
import {
  alignedHoldings,
  alignedWeights,
  type Portfolio,
  turnoverBetween,
} from "../portfolio/trades.ts";
import {
  type Issuer,
  issuerWeights,
  largeIssuers,
  THRESHOLD_TOLERANCE,
} from "../solver/concentration.ts";
import { findFeasible } from "../solver/feasible.ts";
import { completeLimits, type Limits } from "../solver/limits.ts";
import { type Code, word } from "../wording.ts";

/** A bound on one measure of a portfolio, tied to a month's assets. */
export interface Rule {
  /** A stable word for queries. Those that begin with `min` are floors, and the others ceilings. */
  kind: string;
  /** Any measure but those of `NOT_ROWS` is Σ scoreᵢ·wᵢ, and needs no code of its own. */
  measure: Code;
  /** The key that the user would change. */
  setting: string;
  bound: number;
  /** Those whose weights it adds up, each times its score if it has `scores`. */
  assets: string[];
  scores?: number[];
  /** The group's field and name, such as `sector Energy`. */
  group?: string;
  /** The metric that it limits, or that leaves the asset out. */
  metric?: string;
  /** For a metric, the size that counts as the whole portfolio does for a share. */
  unit?: number;
  /** For the cap on large issuers: all of them, with their places in `assets`. */
  issuers?: (Issuer & Pick<Rule, "group">)[];
}

/** The solver has a form of its own for each of these. */
const NOT_ROWS: Code[] = ["weight", "turnover", "asset-count", "least-weight", "large-issuers"];

/** How a portfolio meets a rule. */
export interface Compliance {
  rule: Rule;
  value: number;
  /** The room left, as a share of the portfolio or a number of assets. Negative if broken. */
  slack: number;
}

/** A rule that a portfolio lies on, as it is stored. */
export interface Binding extends Pick<Rule, "kind" | "measure" | "bound" | "group" | "metric"> {
  value: number;
  asset?: string;
}

/** What is limited, such as `weight of VOD`. */
export function describeLimit(limit: (Rule | Binding) & { name?: string }): string {
  const asset = "assets" in limit ? limit.assets[0] : limit.asset;
  // Method 1 stored the words.
  return limit.name ?? word(limit.measure, { ...limit, asset });
}

/** Less slack than this is none. */
export const NO_SLACK = 1e-9;
const HIGHEST_SCORE = 100;

export const isFloor = ({ kind }: Rule): boolean => kind.startsWith("min");

/** The rules as limits on the weights of `assets`. A first purchase has no cap on turnover. */
export function solverLimits(
  rules: Rule[],
  assets: string[],
  holdings?: Portfolio,
): Partial<Limits> {
  const lower = assets.map(() => 0);
  const upper = assets.map(() => 1);
  for (const rule of rules.filter(({ measure }) => measure === "weight")) {
    const at = assets.indexOf(rule.assets[0]);
    if (isFloor(rule)) lower[at] = rule.bound;
    else if (rule.bound < upper[at]) upper[at] = rule.bound;
  }
  const rows = rules
    .filter(({ measure }) => !NOT_ROWS.includes(measure))
    .map((rule) => {
      const { unit = 1 } = rule;
      const weights = coefficients(rule).map((coefficient) => coefficient / unit);
      return {
        name: `the ${describeLimit(rule)}`,
        coefficients: alignedWeights({ assets: rule.assets, weights }, assets),
        [isFloor(rule) ? "lower" : "upper"]: rule.bound / unit,
        unit: rule.unit,
      };
    });
  const large = rules.find(({ issuers }) => issuers);
  const concentration = large && {
    name: `the ${describeLimit(large)}`,
    most: large.bound,
    issuers: (large.issuers ?? []).map(({ assets: own, threshold }) => ({
      assets: own.map((at) => assets.indexOf(large.assets[at])).filter((at) => at >= 0),
      threshold,
    })),
  };
  const boundOn = (measure: Code): number | undefined =>
    rules.find((rule) => rule.measure === measure)?.bound;
  const maxAssets = boundOn("asset-count");
  const limits = {
    lower,
    upper,
    rows,
    concentration,
    maxAssets,
    minWeight: boundOn("least-weight"),
  };
  const most = boundOn("turnover");
  if (most === undefined || !holdings?.assets.length) return limits;
  return { ...limits, turnover: { ...alignedHoldings(holdings, assets), most } };
}

export function coefficients({ assets, scores }: Rule): number[] {
  return scores ?? assets.map(() => 1);
}

/** How `portfolio`, reached from `holdings`, meets each rule. The least weight is one an asset. */
export function checkCompliance(
  rules: Rule[],
  portfolio: Portfolio,
  holdings?: Portfolio,
): Compliance[] {
  const check = (rule: Rule, value: number): Compliance => {
    const room = isFloor(rule) ? value - rule.bound : rule.bound - value;
    return { rule, value, slack: rule.scores ? room / (rule.unit ?? HIGHEST_SCORE) : room };
  };
  return rules.flatMap((rule) => {
    switch (rule.measure) {
      case "turnover":
        return holdings?.assets.length ? check(rule, turnoverBetween(holdings, portfolio)) : [];
      case "asset-count":
        return check(rule, portfolio.assets.length);
      case "least-weight":
        return portfolio.assets.map((asset, i) =>
          check({ ...rule, measure: "weight", assets: [asset] }, portfolio.weights[i]),
        );
      case "large-issuers": {
        const weights = alignedWeights(portfolio, rule.assets);
        const { totals } = largeIssuers(rule.issuers ?? [], weights);
        const thresholds = onThreshold(rule, weights).map((own) => check(own, own.bound));
        return [check(rule, sum(totals)), ...thresholds];
      }
      default:
        return check(rule, dot(coefficients(rule), alignedWeights(portfolio, rule.assets)));
    }
  });
}

/** A rule for each issuer that is held where a little more would make it large. */
function onThreshold({ setting, assets, issuers = [] }: Rule, weights: number[]): Rule[] {
  const totals = issuerWeights(issuers, weights);
  return issuers
    .filter(
      ({ threshold }, i) => threshold > 0 && Math.abs(totals[i] - threshold) <= THRESHOLD_TOLERANCE,
    )
    .map(({ group, threshold, assets: own }) => ({
      ...{ kind: "max-small-issuer", measure: group ? "group" : "weight", setting, group },
      ...{ bound: threshold, assets: own.map((at) => assets[at]) },
    }));
}

/** The rules with no slack. Only a cap on turnover that was eased can have less than none. */
export function bindingRules(checks: Compliance[]): Binding[] {
  return checks
    .filter(({ slack }) => slack <= NO_SLACK)
    .map(({ rule, value, slack }) => ({
      measure: rule.measure,
      group: rule.group,
      metric: rule.metric,
      kind: rule.kind === "max-turnover" && slack < -NO_SLACK ? "eased-turnover" : rule.kind,
      bound: rule.bound,
      value,
      asset: rule.measure === "weight" ? rule.assets[0] : undefined,
    }));
}

/**
 * If the rules cannot all hold: some settings that conflict, none of which can be spared from the
 * conflict, and why.
 */
export function findConflict(
  rules: Rule[],
  assets: string[],
): { settings: string[]; reason: string } | undefined {
  const whyInfeasible = (settings: string[]): string | undefined => {
    const kept = rules.filter(({ setting }) => settings.includes(setting));
    const found = findFeasible(completeLimits(assets.length, solverLimits(kept, assets)));
    return typeof found === "string" ? found : undefined;
  };
  const all = [...new Set(rules.map(({ setting }) => setting))];
  const reason = whyInfeasible(all);
  if (!reason) return undefined;
  let conflict = { settings: all, reason };
  for (const spared of all) {
    const settings = conflict.settings.filter((setting) => setting !== spared);
    const still = whyInfeasible(settings);
    if (still) conflict = { settings, reason: still };
  }
  return conflict;
}
