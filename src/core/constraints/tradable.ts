import { dot, sum } from "../numeric/statistics.ts";
import {
  alignedWeights,
  type Holdings,
  investable,
  toPortfolio,
  without,
} from "../portfolio/trades.ts";
import { issuerWeights } from "../solver/concentration.ts";
import { coefficients, findConflict, isFloor, NO_SLACK, type Rule } from "./rules.ts";

/** What a run's settings and the month's halts mean for a strategy's choice. */
export interface Room {
  rules: Rule[];
  /** The share of the holdings' wealth that is not invested. A backtest has none. */
  cashBuffer: number;
  /** Assets that cannot trade. */
  halted: string[];
}

/**
 * The choice as the search and the selection see it: of a portfolio of the eligible `assets`, for
 * the wealth that is free to trade, under rules restated for that part.
 */
export function tradablePart(
  holdings: Holdings | undefined,
  assets: string[],
  { rules = [], cashBuffer = 0, halted = [] }: Partial<Room>,
): { invested?: Holdings; rules: Rule[] } {
  if (!holdings) return { rules };
  const whole = investable(holdings, cashBuffer);
  const kept = toPortfolio(halted, alignedWeights(whole, halted));
  if (kept.assets.length === 0) return { invested: whole, rules };
  const free = 1 - sum(kept.weights);
  if (free < NO_SLACK) return { rules };

  const restate = (rule: Rule): Rule => {
    if (rule.measure === "turnover") return rule;
    if (rule.measure === "asset-count")
      return { ...rule, bound: Math.max(rule.bound - kept.assets.length, 1) };
    if (rule.issuers) return restateIssuers(rule, alignedWeights(kept, rule.assets), free);
    const left = rule.bound - dot(coefficients(rule), alignedWeights(kept, rule.assets));
    // Only a metric may be negative.
    return { ...rule, bound: (rule.unit ? left : Math.max(left, 0)) / free };
  };
  const rest = without(whole, halted);
  const weights = rest.weights.map((weight) => weight / free);
  return {
    invested: { ...rest, weights, wealth: whole.wealth * free },
    rules: yieldToHalts(rules.map(restate), rules, assets),
  };
}

/**
 * What is `kept` of an issuer brings its threshold nearer. It counts among the large if it is so
 * already, or if the issuer has other assets, which might make it so.
 */
function restateIssuers({ issuers = [], ...rule }: Rule, kept: number[], free: number): Rule {
  const totals = issuerWeights(issuers, kept);
  const taken = totals.filter((total, i) => total > issuers[i].threshold || issuers[i].group);
  return {
    ...rule,
    bound: Math.max(rule.bound - sum(taken), 0) / free,
    issuers: issuers.map((issuer, i) => ({
      ...issuer,
      threshold: Math.max(issuer.threshold - totals[i], 0) / free,
    })),
  };
}

/** A setting that cannot hold for all wealth holds as it was `given`, for the part that trades. */
function yieldToHalts(restated: Rule[], given: Rule[], assets: string[]): Rule[] {
  const conflicting = findConflict(restated, assets)?.settings ?? [];
  const isTighter = (rule: Rule, i: number): boolean =>
    isFloor(rule) ? rule.bound > given[i].bound : rule.bound < given[i].bound;
  const yielding = restated.find(
    (rule, i) => conflicting.includes(rule.setting) && isTighter(rule, i),
  );
  if (!yielding) return restated;
  const eased = restated.map((rule, i) =>
    rule.setting === yielding.setting && isTighter(rule, i) ? given[i] : rule,
  );
  return yieldToHalts(eased, given, assets);
}
