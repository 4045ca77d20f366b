import type { Book, Deal } from "./book.ts";
import { netProceeds } from "./book.ts";
import type { TradingRules } from "./sizing.ts";
import { makeDeal } from "./sizing.ts";

/**
 * The orders as they would fill at `prices`, in turn. One that the cash cannot cover is cut, by
 * whole lots, and one with no price does not fill.
 */
export function fillOnPaper<Order extends Deal>(
  book: Book,
  orders: Order[],
  prices: Map<string, number>,
  rules: TradingRules,
): Order[] {
  let { cash } = book;
  return orders.flatMap((order) => {
    const { asset, side } = order;
    const price = prices.get(asset);
    if (!price) return [];
    const lot = rules.lotSize(asset);
    const sharesFor = (money: number): number => lot * Math.floor(money / 100 / price / lot);
    const most = side === "sell" ? (book.shares.get(asset) ?? 0) : sharesFor(cash);
    let quantity = Math.min(order.quantity, most);
    while (quantity > 0) {
      const deal = makeDeal(asset, side === "buy" ? quantity : -quantity, price, rules);
      if (netProceeds(deal) >= Math.min(-cash, 0)) {
        cash += netProceeds(deal);
        return [{ ...order, ...deal }];
      }
      // A purchase makes room for its fee. A sale that cannot pay its fee does no better if smaller.
      quantity = side === "buy" ? Math.min(quantity - lot, sharesFor(cash - deal.fee)) : 0;
    }
    return [];
  });
}
