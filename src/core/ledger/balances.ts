import Big from "big.js";
import type { Book } from "../portfolio/book.ts";
import { money, ratioValue, total, ZERO } from "./decimal.ts";
import { addShares, type Draft, type Terms } from "./entries.ts";

/** An asset's close, and its day if that is before the day of the valuation. */
export type Close = [asset: string, price: number, date?: string];

export interface Position {
  asset: string;
  quantity: Big;
  /** Absent if no price has been seen. It then counts as worth nothing. */
  price?: number;
  value: Big;
}

/** What a price of before a corporate action comes to after it. */
export function exPrice(price: number, { ratio, cash = "0" }: Terms): number {
  return Number((Math.max(price - Number(cash), 0) / ratioValue(ratio)).toPrecision(15));
}

/** The book at one moment, with the last price of each asset. */
export class Balances {
  cash = ZERO;
  receivable = ZERO;
  readonly shares = new Map<string, Big>();
  readonly prices = new Map<string, { price: number; date: string }>();

  post(entry: Draft): void {
    const { kind, date, asset = "", trade, terms } = entry;
    addShares(this.shares, entry);
    for (const { account, amount } of entry.postings) {
      if (account === "cash") this.cash = this.cash.plus(amount);
      if (account === "receivable") this.receivable = this.receivable.plus(amount);
    }
    const last = this.prices.get(asset);
    if (trade && date > (last?.date ?? "")) this.prices.set(asset, { price: +trade.price, date });
    // Until the next close, what was spun off is still in its parent's price.
    if (!terms || !last || kind === "spin-off" || (terms.into && this.shares.has(asset))) return;
    const successor = terms.into ?? asset;
    if (successor === asset || !this.prices.has(successor))
      this.prices.set(successor, { price: exPrice(last.price, terms), date });
  }

  mark(day: string, closes: Iterable<Close>): void {
    for (const [asset, price, date = day] of closes)
      if (date >= (this.prices.get(asset)?.date ?? "")) this.prices.set(asset, { price, date });
  }

  get positions(): Position[] {
    return [...this.shares.keys()].sort().map((asset) => {
      const quantity = this.shares.get(asset) as Big;
      const price = this.prices.get(asset)?.price;
      return { asset, quantity, price, value: money(quantity.times(price ?? 0)) };
    });
  }

  get wealth(): Big {
    return total([this.cash, this.receivable, ...this.positions.map(({ value }) => value)]);
  }

  /** For sizing orders. What is only owed cannot be spent. */
  get book(): Book {
    const shares = [...this.shares].map(([asset, held]) => [asset, held.toNumber()] as const);
    return { cash: this.cash.times(100).toNumber(), shares: new Map(shares) };
  }

  copy(): Balances {
    const { cash, receivable } = this;
    const maps = { shares: new Map(this.shares), prices: new Map(this.prices) };
    return Object.assign(new Balances(), { cash, receivable, ...maps });
  }
}

/** A number as an exact decimal, for a price that was read as a double. */
export function exact(value: number): string {
  return new Big(value).toFixed();
}
