/** Orders in whole shares that keep to a decision's constraints. */
import { type Compliance, checkCompliance } from "../constraints/compliance.ts";
import { type Constraint, isFloor, NO_SLACK } from "../constraints/constraint.ts";
import { sum } from "../numeric/statistics.ts";
import type { Portfolio } from "../portfolio/weights.ts";
import { type Book, bookAfter, type Deal, type Rounding, valueBook } from "./book.ts";
import { sizeOrders, type TradingRules } from "./sizing.ts";

/** These are met by selling an asset whole, which lots never prevent. */
const WHOLE_SALES = ["excluded", "worst-rated", "screened-out", "max-assets"];
/** These must hold to the share. One share over 5% would add a whole issuer to the large ones. */
const STRICT = ["max-issuer", "max-large-issuers"];

export interface SizedOrders {
  deals: Deal[];
  /** The constraints that the book would breach after them. */
  breaches: Compliance[];
}

/**
 * Orders towards `target` that meet the `constraints` to within one lot an asset. Trades that are
 * not worth their fee are made after all where a constraint needs them: first those in the assets
 * that it concerns, and if that is not enough, all.
 */
export function sizeCompliantOrders(
  constraints: Constraint[],
  book: Book,
  target: Portfolio,
  prices: Map<string, number>,
  rules: TradingRules,
): SizedOrders {
  const { total } = valueBook(book, prices, rules.round);
  const traded = new Set([...book.shares.keys(), ...target.assets]);
  const leaving = [...book.shares.keys()].filter((asset) => !target.assets.includes(asset));
  const lotWeight = (asset: string): number =>
    traded.has(asset) ? (100 * rules.lotSize(asset) * (prices.get(asset) ?? 0)) / total : 0;
  const beyondLots = ({ constraint, slack }: Compliance): boolean =>
    [...WHOLE_SALES, ...STRICT].includes(constraint.kind) ||
    -slack > sum(constraint.assets.map(lotWeight));
  const attempt = (forced: Set<string>, roundDown = false): SizedOrders & { needed: string[] } => {
    const deals = sizeOrders(book, target, prices, { ...rules, forced, roundDown });
    const breaches = findBreaches(constraints, book, deals, prices, rules.round);
    if (!roundDown && breaches.some(({ constraint }) => STRICT.includes(constraint.kind)))
      return attempt(forced, true);
    // Making more trades never lowers turnover.
    const needed = breaches
      .filter((breach) => breach.constraint.kind !== "max-turnover" && beyondLots(breach))
      .flatMap(({ constraint }) => (constraint.kind === "max-assets" ? leaving : constraint.assets))
      .filter((asset) => !rules.frozen?.includes(asset));
    return { deals, breaches, needed };
  };
  const cheapest = attempt(new Set());
  if (cheapest.needed.length === 0) return cheapest;
  const enforced = attempt(new Set(cheapest.needed));
  return enforced.needed.length === 0 ? enforced : attempt(traded);
}

/** The constraints that a book breaches after some deals. */
export function findBreaches(...terms: Parameters<typeof complianceAfter>): Compliance[] {
  return complianceAfter(...terms).filter(({ slack }) => slack < -NO_SLACK);
}

/**
 * How `book` meets the constraints after `deals`. Ceilings are on shares of all wealth. Floors, and
 * constraints on a metric, are on shares of what is invested, since cash has no sector or score.
 */
export function complianceAfter(
  constraints: Constraint[],
  book: Book,
  deals: Deal[],
  prices: Map<string, number>,
  round?: Rounding,
): Compliance[] {
  const before = valueBook(book, prices, round);
  const after = valueBook(bookAfter(book, deals, round), prices, round);
  const over = ({ assets, values }: typeof before, whole: number): Portfolio => ({
    assets,
    weights: values.map((value) => value / (whole || 1)),
  });
  const isOnInvested = (constraint: Constraint): boolean =>
    isFloor(constraint) || constraint.scores !== undefined;
  const ceilings = constraints.filter((constraint) => !isOnInvested(constraint));
  return [
    ...checkCompliance(ceilings, over(after, before.total), over(before, before.total)),
    ...checkCompliance(constraints.filter(isOnInvested), over(after, sum(after.values))),
  ];
}

/** Less than a basis point beyond a constraint is rounding. */
export const BREACH_TOLERANCE = 1e-4;

/** Identifies a constraint, whatever its bound. */
export function constraintKey({ constraint }: Compliance): string {
  const asset = constraint.measure === "weight" ? constraint.assets[0] : "";
  return `${constraint.setting} ${constraint.group ?? asset}`.trim();
}

/** Those of the breaches `after` that are new, or worse than `before`. */
export function worsened(before: Compliance[], after: Compliance[]): Compliance[] {
  const slacks = new Map(before.map((breach) => [constraintKey(breach), breach.slack]));
  return after.filter(
    (breach) => breach.slack < (slacks.get(constraintKey(breach)) ?? 0) - BREACH_TOLERANCE,
  );
}
