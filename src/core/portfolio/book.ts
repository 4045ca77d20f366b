import { sum } from "../numeric/statistics.ts";

/**
 * Whole shares and cash. Money in a book is in whole cents, so that sums are exact; prices are in
 * currency.
 */
export interface Book {
  cash: number;
  /** By asset; never 0. */
  shares: Map<string, number>;
}

/** A purchase or a sale, planned or made. */
export interface Deal {
  asset: string;
  side: "buy" | "sell";
  quantity: number;
  price: number;
  /** In cents. */
  fee: number;
}

export function cents(amount: number): number {
  return Math.round(100 * amount);
}

export function dealValue({ quantity, price }: Pick<Deal, "quantity" | "price">): number {
  return cents(quantity * price);
}

/** What a deal adds to the cash, in cents. */
export function netProceeds(deal: Deal): number {
  return (deal.side === "sell" ? dealValue(deal) : -dealValue(deal)) - deal.fee;
}

export function addShares({ shares }: Book, asset: string, change: number): void {
  const quantity = (shares.get(asset) ?? 0) + change;
  if (quantity === 0) shares.delete(asset);
  else shares.set(asset, quantity);
}

export function settle(book: Book, deal: Deal): void {
  book.cash += netProceeds(deal);
  addShares(book, deal.asset, deal.side === "buy" ? deal.quantity : -deal.quantity);
}

/**
 * The book's assets in order, the value of each, and the total with the cash, in cents. Each needs
 * a price.
 */
export function valueBook(
  book: Book,
  prices: Map<string, number>,
): { assets: string[]; values: number[]; total: number } {
  const assets = [...book.shares.keys()].sort();
  const values = assets.map((asset) =>
    dealValue({ quantity: book.shares.get(asset) as number, price: prices.get(asset) as number }),
  );
  return { assets, values, total: book.cash + sum(values) };
}
