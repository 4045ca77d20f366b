/** Orders in whole shares that keep to a decision's limits. */

import {
  type Compliance,
  checkCompliance,
  isFloor,
  NO_SLACK,
  type Rule,
} from "../constraints/rules.ts";
import { sum } from "../numeric/statistics.ts";
import { type Book, type Deal, settle, valueBook } from "./book.ts";
import { sizeOrders, type TradingRules } from "./orders.ts";
import type { Portfolio } from "./trades.ts";

/** These are met by selling an asset whole, which lots never prevent. */
const WHOLE_SALES = ["excluded", "worst-rated", "max-assets"];

/**
 * Orders towards `target` that meet the `limits` to within one lot an asset, and the limits that
 * they still miss. Trades that are not worth their fee are made after all where a limit needs them:
 * first those in the assets that it concerns, and if that is not enough, all.
 */
export function ordersWithin(
  limits: Rule[],
  book: Book,
  target: Portfolio,
  prices: Map<string, number>,
  rules: TradingRules,
): { deals: Deal[]; misses: Compliance[] } {
  const { total } = valueBook(book, prices);
  const traded = new Set([...book.shares.keys(), ...target.assets]);
  const leaving = [...book.shares.keys()].filter((asset) => !target.assets.includes(asset));
  const lotWeight = (assets: string[]): number =>
    sum(
      assets.map((asset) =>
        traded.has(asset) ? (100 * rules.lotSize(asset) * (prices.get(asset) ?? 0)) / total : 0,
      ),
    );
  const attempt = (
    forced: Set<string>,
  ): { deals: Deal[]; misses: Compliance[]; needed: string[] } => {
    const deals = sizeOrders(book, target, prices, { ...rules, forced });
    const misses = missesAfter(limits, book, deals, prices);
    // Making more trades never lowers turnover.
    const needed = misses
      .filter(({ rule }) => rule.kind !== "max-turnover")
      .filter(
        ({ rule, slack }) => WHOLE_SALES.includes(rule.kind) || -slack > lotWeight(rule.assets),
      )
      .flatMap(({ rule }) => (rule.kind === "max-assets" ? leaving : rule.assets));
    return { deals, misses, needed };
  };
  const thrifty = attempt(new Set());
  if (thrifty.needed.length === 0) return thrifty;
  const pressed = attempt(new Set(thrifty.needed));
  return pressed.needed.length === 0 ? pressed : attempt(traded);
}

/**
 * Ceilings are on shares of all wealth. Floors are on shares of what is invested, since cash has no
 * sector or score.
 */
function missesAfter(
  limits: Rule[],
  book: Book,
  deals: Deal[],
  prices: Map<string, number>,
): Compliance[] {
  const after = { cash: book.cash, shares: new Map(book.shares) };
  for (const deal of deals) settle(after, deal);
  const was = valueBook(book, prices);
  const is = valueBook(after, prices);
  const over = ({ assets, values }: typeof was, whole: number): Portfolio => ({
    assets,
    weights: values.map((value) => value / (whole || 1)),
  });
  const ceilings = limits.filter((rule) => !isFloor(rule));
  return [
    ...checkCompliance(ceilings, over(is, was.total), over(was, was.total)),
    ...checkCompliance(limits.filter(isFloor), over(is, sum(is.values))),
  ].filter(({ slack }) => slack < -NO_SLACK);
}
