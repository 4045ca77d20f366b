/**
 * A decision's limits by name: as the search needs them, as a portfolio stands against them, and
 * where they conflict.
 */
import { dot, sum } from "../numeric/statistics.ts";
import { alignedWeights, type Portfolio, turnoverBetween } from "../portfolio/trades.ts";
import { findFeasible } from "../solver/feasible.ts";
import { completeLimits, type Limits } from "../solver/limits.ts";

const ON_ONE_ASSET = ["max-weight", "min-weight", "excluded", "worst-rated"] as const;

export interface Rule {
  /** Those that begin with `min` are floors, and the others ceilings. */
  kind:
    | (typeof ON_ONE_ASSET)[number]
    | ("max-group" | "min-group" | "min-esg")
    | ("max-turnover" | "max-assets" | "min-holding");
  name: string;
  /** The key that the user would change. */
  setting: string;
  bound: number;
  /**
   * Those whose weights it adds up, each times its score if it has `scores`. Empty for the last
   * three kinds.
   */
  assets: string[];
  scores?: number[];
}

/** How a portfolio stands against a rule. */
export interface Compliance {
  rule: Rule;
  value: number;
  /**
   * The room that is left, as a share of the portfolio or a number of assets. Negative if the rule
   * is broken.
   */
  slack: number;
}

/** A rule that a portfolio lies on, as it is stored. */
export interface Binding extends Pick<Rule, "name" | "bound"> {
  kind: Rule["kind"] | "eased-turnover";
  value: number;
  asset?: string;
}

/** Less slack than this is none. */
export const NO_SLACK = 1e-9;
const HIGHEST_SCORE = 100;

export const isFloor = ({ kind }: Rule): boolean => kind.startsWith("min");
const isOnOneAsset = ({ kind }: Rule): boolean => ON_ONE_ASSET.some((other) => other === kind);

/**
 * The rules as limits on the weights of `assets`. A first purchase, with no holdings, has no cap on
 * turnover.
 */
export function solverLimits(
  rules: Rule[],
  assets: string[],
  holdings?: Portfolio,
): Partial<Limits> {
  const lower = assets.map(() => 0);
  const upper = assets.map(() => 1);
  for (const rule of rules.filter(isOnOneAsset))
    (isFloor(rule) ? lower : upper)[assets.indexOf(rule.assets[0])] = rule.bound;
  const rows = rules
    .filter(({ kind }) => kind.endsWith("group") || kind === "min-esg")
    .map((rule) => ({
      name: `the ${rule.name}`,
      coefficients: alignedWeights(
        { assets: rule.assets, weights: ruleCoefficients(rule) },
        assets,
      ),
      [isFloor(rule) ? "lower" : "upper"]: rule.bound,
    }));
  const findBound = (kind: Rule["kind"]): number | undefined =>
    rules.find((rule) => rule.kind === kind)?.bound;
  const limits = {
    lower,
    upper,
    rows,
    maxAssets: findBound("max-assets"),
    minWeight: findBound("min-holding"),
  };
  const most = findBound("max-turnover");
  if (most === undefined || !holdings?.assets.length) return limits;
  const stranded = sum(holdings.weights.filter((_, i) => !assets.includes(holdings.assets[i])));
  return { ...limits, turnover: { holdings: alignedWeights(holdings, assets), stranded, most } };
}

function ruleCoefficients({ assets, scores }: Rule): number[] {
  return scores ?? assets.map(() => 1);
}

/**
 * How `portfolio`, reached from `holdings`, stands against each rule. The least weight counts once
 * for each asset held.
 */
export function checkCompliance(
  rules: Rule[],
  portfolio: Portfolio,
  holdings?: Portfolio,
): Compliance[] {
  const stand = (rule: Rule, value: number): Compliance => {
    const room = isFloor(rule) ? value - rule.bound : rule.bound - value;
    return { rule, value, slack: rule.scores ? room / HIGHEST_SCORE : room };
  };
  return rules.flatMap((rule) => {
    switch (rule.kind) {
      case "max-turnover":
        return holdings?.assets.length ? stand(rule, turnoverBetween(holdings, portfolio)) : [];
      case "max-assets":
        return stand(rule, portfolio.assets.length);
      case "min-holding":
        return portfolio.assets.map((asset, i) =>
          stand({ ...rule, name: `weight of ${asset}`, assets: [asset] }, portfolio.weights[i]),
        );
      default:
        return stand(rule, dot(ruleCoefficients(rule), alignedWeights(portfolio, rule.assets)));
    }
  });
}

/** The rules with no slack. Only a cap on turnover that was eased can have less than none. */
export function bindingRules(checks: Compliance[]): Binding[] {
  return checks
    .filter(({ slack }) => slack <= NO_SLACK)
    .map(({ rule, value, slack }) => ({
      name: rule.name,
      kind: rule.kind === "max-turnover" && slack < -NO_SLACK ? "eased-turnover" : rule.kind,
      bound: rule.bound,
      value,
      asset: isOnOneAsset(rule) || rule.kind === "min-holding" ? rule.assets[0] : undefined,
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
