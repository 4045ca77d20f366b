import { sum } from "../numeric/statistics.ts";
import { type Book, cents, type Deal, dealValue, netProceeds, valueBook } from "./book.ts";
import { type Fees, tradeFee } from "./fees.ts";
import { alignedWeights, type Portfolio } from "./trades.ts";

const BISECTIONS = 50;

export interface TradingRules {
  fees: Fees;
  /** The share of wealth to leave in cash. */
  cashBuffer: number;
  /** A trade whose fee is more than this share of its value is not worth making. */
  maxFeeShare: number;
  /** The assets whose trades a limit needs, whatever the fee. */
  forced?: Set<string>;
  lotSize(asset: string): number;
}

interface Position {
  asset: string;
  price: number;
  held: number;
  lot: number;
  /** The shares that the target asks for, not rounded. */
  wanted: number;
}

function makeDeal(asset: string, change: number, price: number, fees: Fees): Deal {
  return {
    asset,
    side: change > 0 ? "buy" : "sell",
    quantity: Math.abs(change),
    price,
    fee: cents(tradeFee(change * price, fees)),
  };
}

/**
 * Orders that take `book` as near `target` as whole lots, cash and fees allow, sales first. At
 * these `prices` they spend no cash that is not there and sell no share that is not held. An asset
 * that leaves the portfolio is sold whole, odd shares too, unless the fee would take all the
 * proceeds.
 */
export function sizeOrders(
  book: Book,
  target: Portfolio,
  prices: Map<string, number>,
  rules: TradingRules,
): Deal[] {
  const { total } = valueBook(book, prices);
  const reserve = Math.ceil(total * rules.cashBuffer);
  const assets = [...new Set([...book.shares.keys(), ...target.assets])].sort();
  const positions = alignedWeights(target, assets).map((weight, i): Position => {
    const asset = assets[i];
    const price = prices.get(assets[i]) as number;
    const wanted = (weight * Math.max(total - reserve, 0)) / 100 / price;
    return { asset, price, wanted, held: book.shares.get(asset) ?? 0, lot: rules.lotSize(asset) };
  });
  const planAt = (scale: number): Deal[][] =>
    positions.map((position) => orderFor(position, scale * position.wanted, rules));
  const affordable = (deals: Deal[]): boolean =>
    deals.every((deal) => deal.side === "sell" && netProceeds(deal) >= 0) ||
    book.cash + sum(deals.map(netProceeds)) >= reserve;

  // Fees and rounding take cash, so all targets shrink alike until the purchases can be paid for.
  let low = affordable(planAt(1).flat()) ? 1 : 0;
  let high = 1;
  for (let step = 0; step < BISECTIONS && low < high; step++) {
    const middle = (low + high) / 2;
    if (affordable(planAt(middle).flat())) low = middle;
    else high = middle;
  }
  // What is left then goes to the assets that fall shortest.
  let plan = planAt(low);
  const shortfall = (i: number): number =>
    (positions[i].wanted - sharesAfter(positions[i], plan[i])) * positions[i].price;
  for (const i of [...positions.keys()].sort((a, b) => shortfall(b) - shortfall(a))) {
    const { wanted, lot } = positions[i];
    const fuller = plan.with(
      i,
      orderFor(positions[i], Math.min(sharesAfter(positions[i], plan[i]) + lot, wanted), rules),
    );
    if (affordable(fuller.flat())) plan = fuller;
  }
  return ["sell", "buy"].flatMap((side) => plan.flat().filter((deal) => deal.side === side));
}

function sharesAfter({ held }: Position, [deal]: Deal[]): number {
  return deal ? held + (deal.side === "buy" ? deal.quantity : -deal.quantity) : held;
}

/** The one order, or none, that brings a position nearest to so many `shares`. */
function orderFor(
  { asset, price, held, lot, wanted }: Position,
  shares: number,
  rules: TradingRules,
): Deal[] {
  const change =
    wanted === 0
      ? -held
      : lot * Math.max(Math.round((shares - held) / lot), -Math.floor(held / lot));
  if (change === 0) return [];
  const deal = makeDeal(asset, change, price, rules.fees);
  const worthwhile = deal.fee <= (wanted === 0 ? 1 : rules.maxFeeShare) * dealValue(deal);
  return worthwhile || rules.forced?.has(asset) ? [deal] : [];
}

/**
 * The orders as they would fill at `prices`, in turn. One that the cash cannot cover is cut, by
 * whole lots.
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
    const price = prices.get(asset) ?? order.price;
    const lot = rules.lotSize(asset);
    const sharesFor = (money: number): number => lot * Math.floor(money / 100 / price / lot);
    const most = side === "sell" ? (book.shares.get(asset) ?? 0) : sharesFor(cash);
    let quantity = Math.min(order.quantity, most);
    while (quantity > 0) {
      const deal = makeDeal(asset, side === "buy" ? quantity : -quantity, price, rules.fees);
      if (netProceeds(deal) >= Math.min(-cash, 0)) {
        cash += netProceeds(deal);
        return [{ ...order, ...deal }];
      }
      // A purchase makes room for its fee. A sale that cannot pay its fee would do no better if
      // smaller.
      quantity = side === "buy" ? Math.min(quantity - lot, sharesFor(cash - deal.fee)) : 0;
    }
    return [];
  });
}
