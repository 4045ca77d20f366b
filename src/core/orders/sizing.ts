import { cents } from "../ledger/decimal.ts";
import { sum } from "../numeric/statistics.ts";
import { type Fees, tradeFee } from "../portfolio/fees.ts";
import { alignedWeights, type Portfolio } from "../portfolio/weights.ts";
import { type Book, type Deal, dealValue, netProceeds, type Rounding, valueBook } from "./book.ts";

const BISECTIONS = 50;

export interface TradingRules {
  fees: Fees;
  /** The share of wealth to leave in cash. */
  cashBuffer: number;
  /** A trade whose fee is more than this share of its value is not worth making. */
  maxFeeShare: number;
  lotSize(asset: string): number;
  /** Whether the broker trades the fraction of a share that a corporate action left. */
  fractionalShares?: boolean;
  /** The assets whose trades a constraint needs, whatever the fee. */
  forced?: Set<string>;
  /** No holding ends above its target, where the nearest lot would. */
  roundDown?: boolean;
  /** The assets that cannot be traded. */
  frozen?: string[];
  /** Only invest the cash that is over the buffer, or only raise what it lacks. */
  only?: Deal["side"];
  round?: Rounding;
}

interface Position {
  asset: string;
  price: number;
  held: number;
  lot: number;
  /** The shares that the target asks for, not rounded. */
  wanted: number;
}

export function makeDeal(asset: string, change: number, price: number, rules: TradingRules): Deal {
  const fee = (rules.round ?? cents)(tradeFee(change * price, rules.fees));
  return { asset, side: change > 0 ? "buy" : "sell", quantity: Math.abs(change), price, fee };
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
  const { frozen = [], only, round } = rules;
  const { total } = valueBook(book, prices, round);
  const reserve = Math.ceil(total * rules.cashBuffer);
  const assets = [...new Set([...book.shares.keys(), ...target.assets])]
    .filter((asset) => !frozen.includes(asset))
    .sort();
  const positions = alignedWeights(target, assets).map((weight, i): Position => {
    const asset = assets[i];
    const price = prices.get(asset) as number;
    const wanted = (weight * Math.max(total - reserve, 0)) / 100 / price;
    return { asset, price, wanted, held: book.shares.get(asset) ?? 0, lot: rules.lotSize(asset) };
  });
  const planAt = (scale: number): Deal[][] =>
    positions.map((position) => orderFor(position, scale * position.wanted, rules));
  // Sales down to the target raise enough but for their fees, unless some holdings cannot be sold.
  const salesSuffice = !only && frozen.length === 0;
  const affordable = (deals: Deal[]): boolean =>
    (salesSuffice &&
      deals.every((deal) => deal.side === "sell" && netProceeds(deal, round) >= 0)) ||
    book.cash + sum(deals.map((deal) => netProceeds(deal, round))) >= reserve;

  // All targets shrink alike until the cash suffices. To raise cash, they start above every holding.
  const excess = positions.map(({ held, wanted }) => (wanted > 0 ? held / wanted : 0));
  let high = only === "sell" ? Math.max(1, ...excess) : 1;
  let low = affordable(planAt(high).flat()) ? high : 0;
  for (let step = 0; step < BISECTIONS && low < high; step++) {
    const middle = (low + high) / 2;
    if (affordable(planAt(middle).flat())) low = middle;
    else high = middle;
  }
  // What is left then goes to the assets that fall shortest.
  let plan = planAt(low);
  const shortfall = (i: number): number =>
    (positions[i].wanted - sharesAfter(positions[i], plan[i])) * positions[i].price;
  const order = [...positions.keys()].sort((a, b) => shortfall(b) - shortfall(a));
  for (const i of only === "sell" ? [] : order) {
    const { wanted, lot } = positions[i];
    const more = Math.min(sharesAfter(positions[i], plan[i]) + lot, wanted);
    const fuller = plan.with(i, orderFor(positions[i], more, rules));
    if (affordable(fuller.flat())) plan = fuller;
  }
  return ["sell", "buy"].flatMap((side) => plan.flat().filter((deal) => deal.side === side));
}

function sharesAfter({ held }: Position, [deal]: Deal[]): number {
  return deal ? held + (deal.side === "buy" ? deal.quantity : -deal.quantity) : held;
}

/** The one order, or none, that brings a position nearest to so many `shares`. */
function orderFor(position: Position, shares: number, rules: TradingRules): Deal[] {
  const { asset, price, held, lot, wanted } = position;
  const whole = rules.fractionalShares ? held : Math.floor(held);
  const lots = Math.max(
    (rules.roundDown ? Math.floor : Math.round)((shares - held) / lot),
    -Math.floor(held / lot),
  );
  const change = wanted === 0 ? -whole : lot * lots;
  const deal = makeDeal(asset, change, price, rules);
  if (change === 0 || deal.side !== (rules.only ?? deal.side)) return [];
  const worthwhile =
    deal.fee <= (wanted === 0 ? 1 : rules.maxFeeShare) * dealValue(deal, rules.round);
  return worthwhile || rules.forced?.has(asset) ? [deal] : [];
}
