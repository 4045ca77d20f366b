import { sum } from "../numeric/statistics.ts";
import { alignedWeights, type Holdings, investable, without } from "../portfolio/trades.ts";
import { findConflict, isFloor, type Rule } from "./rules.ts";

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
 * the wealth that is free to trade. The rules hold for that part, and are tightened so that they
 * hold for the whole too, unless the halted holdings leave no way to.
 */
export function tradablePart(
  holdings: Holdings | undefined,
  assets: string[],
  { rules = [], cashBuffer = 0, halted = [] }: Partial<Room>,
): { invested?: Holdings; rules: Rule[] } {
  if (!holdings) return { rules };
  const whole = investable(holdings, cashBuffer);
  const kept = alignedWeights(whole, halted).filter((weight) => weight > 0);
  if (kept.length === 0) return { invested: whole, rules };
  const free = 1 - sum(kept);
  if (free < 1e-9) return { rules };

  const tighten = (rule: Rule): Rule => {
    // A mean score is that of the assets which have one.
    if (rule.scores) return rule;
    if (rule.measure === "asset-count")
      return { ...rule, bound: Math.max(rule.bound - kept.length, 1) };
    const left = Math.max(rule.bound - sum(alignedWeights(whole, rule.halted ?? [])), 0) / free;
    return { ...rule, bound: (isFloor(rule) ? Math.max : Math.min)(rule.bound, left) };
  };
  let tightened = rules.map(tighten);
  // Each setting that cannot hold for the whole goes back to holding for the part.
  for (let conflict = findConflict(tightened, assets); conflict; ) {
    const { settings } = conflict;
    const yielding = tightened.findLast(
      ({ setting, bound }, i) => settings.includes(setting) && bound !== rules[i].bound,
    );
    if (!yielding) break;
    tightened = tightened.map((rule, i) => (rule.setting === yielding.setting ? rules[i] : rule));
    conflict = findConflict(tightened, assets);
  }
  const rest = without(whole, halted);
  const weights = rest.weights.map((weight) => weight / free);
  return { invested: { ...rest, weights, wealth: whole.wealth * free }, rules: tightened };
}
