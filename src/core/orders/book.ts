import { cents } from "../ledger/decimal.ts";
import { sum } from "../numeric/statistics.ts";

/** What orders are sized on. Its money is in whole cents, so sums are exact; prices are not. */
export interface Book {
  cash: number;
  /** By asset; never 0. */
  shares: Map<string, number>;
  /** In each foreign currency, and not in cents: its part of `cash`, and what forwards will add. */
  foreign?: { currency: string; cash: number; forward: number }[];
}

/** A purchase or a sale that is planned. */
export interface Deal {
  asset: string;
  side: "buy" | "sell";
  quantity: number;
  price: number;
  /** What one of the price's unit is worth, where that is not the fund's currency. */
  rate?: number;
  /** In cents. */
  fee: number;
}

/** How an amount becomes whole cents. */
export type Rounding = (amount: number) => number;

export function dealValue({ quantity, price, rate = 1 }: Deal, round: Rounding = cents): number {
  return round(quantity * (price * rate));
}

/** What a deal adds to the cash, in cents. */
export function netProceeds(deal: Deal, round?: Rounding): number {
  return (deal.side === "sell" ? 1 : -1) * dealValue(deal, round) - deal.fee;
}

export function bookAfter(book: Book, deals: Deal[], round?: Rounding): Book {
  const shares = new Map(book.shares);
  for (const { asset, side, quantity } of deals) {
    shares.set(asset, (shares.get(asset) ?? 0) + (side === "buy" ? quantity : -quantity));
    if (shares.get(asset) === 0) shares.delete(asset);
  }
  return { cash: book.cash + sum(deals.map((deal) => netProceeds(deal, round))), shares };
}

/** The book's assets in order, the value of each, and the total with the cash, in cents. */
export function valueBook(
  { cash, shares }: Book,
  prices: Map<string, number>,
  round: Rounding = cents,
): { assets: string[]; values: number[]; total: number } {
  const assets = [...shares.keys()].sort();
  const values = assets.map((asset) => round((shares.get(asset) ?? 0) * (prices.get(asset) ?? 0)));
  return { assets, values, total: cash + sum(values) };
}
