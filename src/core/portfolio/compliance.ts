/** Orders in whole shares that keep to a decision's limits. */
import {
  type Compliance,
  checkCompliance,
  isFloor,
  NO_SLACK,
  type Rule,
} from "../constraints/rules.ts";
import { sum } from "../numeric/statistics.ts";
import { type Book, bookAfter, type Deal, type Rounding, valueBook } from "./book.ts";
import { sizeOrders, type TradingRules } from "./orders.ts";
import type { Portfolio } from "./trades.ts";

/** These are met by selling an asset whole, which lots never prevent. */
const WHOLE_SALES = ["excluded", "worst-rated", "screened-out", "max-assets"];
/** These must hold to the share. One share over 5% would add a whole issuer to the large ones. */
const STRICT = ["max-issuer", "max-large-issuers"];

export interface Sized {
  deals: Deal[];
  /** The limits that the book would miss after them. */
  misses: Compliance[];
}

/**
 * Orders towards `target` that meet the `limits` to within one lot an asset. Trades that are not
 * worth their fee are made after all where a limit needs them: first those in the assets that it
 * concerns, and if that is not enough, all.
 */
export function ordersWithin(
  limits: Rule[],
  book: Book,
  target: Portfolio,
  prices: Map<string, number>,
  rules: TradingRules,
): Sized {
  const { total } = valueBook(book, prices, rules.round);
  const traded = new Set([...book.shares.keys(), ...target.assets]);
  const leaving = [...book.shares.keys()].filter((asset) => !target.assets.includes(asset));
  const lotWeight = (asset: string): number =>
    traded.has(asset) ? (100 * rules.lotSize(asset) * (prices.get(asset) ?? 0)) / total : 0;
  const beyondLots = ({ rule, slack }: Compliance): boolean =>
    [...WHOLE_SALES, ...STRICT].includes(rule.kind) || -slack > sum(rule.assets.map(lotWeight));
  const attempt = (forced: Set<string>, roundDown = false): Sized & { needed: string[] } => {
    const deals = sizeOrders(book, target, prices, { ...rules, forced, roundDown });
    const misses = missedLimits(limits, book, deals, prices, rules.round);
    if (!roundDown && misses.some(({ rule }) => STRICT.includes(rule.kind)))
      return attempt(forced, true);
    // Making more trades never lowers turnover.
    const needed = misses
      .filter((miss) => miss.rule.kind !== "max-turnover" && beyondLots(miss))
      .flatMap(({ rule }) => (rule.kind === "max-assets" ? leaving : rule.assets))
      .filter((asset) => !rules.frozen?.includes(asset));
    return { deals, misses, needed };
  };
  const thrifty = attempt(new Set());
  if (thrifty.needed.length === 0) return thrifty;
  const pressed = attempt(new Set(thrifty.needed));
  return pressed.needed.length === 0 ? pressed : attempt(traded);
}

/** The limits that a book misses after some deals. */
export function missedLimits(...terms: Parameters<typeof complianceAfter>): Compliance[] {
  return complianceAfter(...terms).filter(({ slack }) => slack < -NO_SLACK);
}

/**
 * How `book` meets the limits after `deals`. Ceilings are on shares of all wealth. Floors, and
 * limits on a metric, are on shares of what is invested, since cash has no sector or score.
 */
export function complianceAfter(
  limits: Rule[],
  book: Book,
  deals: Deal[],
  prices: Map<string, number>,
  round?: Rounding,
): Compliance[] {
  const was = valueBook(book, prices, round);
  const is = valueBook(bookAfter(book, deals, round), prices, round);
  const over = ({ assets, values }: typeof was, whole: number): Portfolio => ({
    assets,
    weights: values.map((value) => value / (whole || 1)),
  });
  const isOnInvested = (rule: Rule): boolean => isFloor(rule) || rule.scores !== undefined;
  const ceilings = limits.filter((rule) => !isOnInvested(rule));
  return [
    ...checkCompliance(ceilings, over(is, was.total), over(was, was.total)),
    ...checkCompliance(limits.filter(isOnInvested), over(is, sum(is.values))),
  ];
}

/** Less than a basis point beyond a limit is rounding. */
export const TOLERANCE = 1e-4;

/** Tells a limit from the others, whatever its bound. */
export function limitKey({ rule }: Compliance): string {
  const asset = rule.measure === "weight" ? rule.assets[0] : "";
  return `${rule.setting} ${rule.group ?? asset}`.trim();
}

/** Those of the misses `after` that are new, or worse than `before`. */
export function worsened(before: Compliance[], after: Compliance[]): Compliance[] {
  const slacks = new Map(before.map((miss) => [limitKey(miss), miss.slack]));
  return after.filter((miss) => miss.slack < (slacks.get(limitKey(miss)) ?? 0) - TOLERANCE);
}
