import type Big from "big.js";
import type { Book } from "../orders/book.ts";
import { money, ratioValue, total, ZERO } from "./decimal.ts";
import {
  type Account,
  addAmounts,
  addShares,
  amounts,
  costOf,
  type Draft,
  type Entry,
  HOME,
  type Quote,
  type Terms,
} from "./entries.ts";

/** An asset's close. Its day may be left out if it is that of the valuation. */
export type Close = [asset: string, price: number, date?: string, quote?: Quote];

/** What one of a currency is worth in the fund's: now, or for delivery on the day that it `settles`. */
export type Rate = [currency: string, rate: number, settles?: string];

export function rateKey(currency: string, settles?: string): string {
  return settles ? `${currency} ${settles}` : currency;
}

export interface Position {
  asset: string;
  quantity: Big;
  /** In the unit of `quote`. Absent if no price has been seen. It then counts as worth nothing. */
  price?: number;
  quote?: Quote;
  /** In the fund's currency. */
  value: Big;
}

/** A forward that is not yet delivered. */
export interface Forward {
  entry: string;
  currency: string;
  settles: string;
  /** What the fund will gain of that currency, and of its own. One of them is negative. */
  amount: Big;
  proceeds: Big;
  /** The last rate for its day, and the gain if it were closed at that, not discounted. */
  rate?: number;
  value: Big;
}

/** What a price of before a corporate action comes to after it. */
export function exPrice(price: number, { ratio, cash = "0" }: Terms): number {
  return Number((Math.max(price - Number(cash), 0) / ratioValue(ratio)).toPrecision(15));
}

/**
 * The book at one moment, with the last price of each asset and the last rate of each currency.
 * Every single sum is in the fund's currency.
 */
export class Balances {
  readonly byCurrency = { cash: new Map<string, Big>(), receivable: new Map<string, Big>() };
  readonly shares = new Map<string, Big>();
  readonly prices = new Map<string, { price: number; date: string; quote?: Quote }>();
  /** By `rateKey`. */
  readonly rates = new Map<string, number>([[HOME, 1]]);
  private readonly undelivered = new Map<string, Draft>();

  post(entry: Draft): void {
    const { kind, date, asset = "", trade, terms, delivers } = entry;
    addShares(this.shares, entry);
    addAmounts(this.byCurrency.cash, entry, "cash");
    addAmounts(this.byCurrency.receivable, entry, "receivable");
    if (kind === "forward") this.undelivered.set((entry as Entry).id, entry);
    if (delivers) this.undelivered.delete(delivers);
    if (kind === "conversion") this.learnRate(entry);
    const last = this.prices.get(asset);
    if (trade && date > (last?.date ?? ""))
      this.prices.set(asset, { price: +trade.price, date, quote: trade.quote });
    // Until the next close, what was spun off is still in its parent's price.
    if (!terms || !last || kind === "spin-off" || (terms.into && this.shares.has(asset))) return;
    const successor = terms.into ?? asset;
    if (successor === asset || !this.prices.has(successor))
      this.prices.set(successor, { ...last, price: exPrice(last.price, terms), date });
  }

  /** A currency that has never been valued is worth what it was converted at. */
  private learnRate(conversion: Draft): void {
    const legs = amounts([conversion], "conversions");
    const paid = legs.get(HOME);
    for (const [currency, amount] of legs)
      if (paid && !this.rates.has(currency)) this.rates.set(currency, -paid.div(amount).toNumber());
  }

  mark(day: string, closes: Iterable<Close> = [], rates: Iterable<Rate> = []): void {
    for (const [asset, price, date = day, quote] of closes)
      if (date >= (this.prices.get(asset)?.date ?? ""))
        this.prices.set(asset, { price, date, quote });
    for (const [currency, rate, settles] of rates) this.rates.set(rateKey(currency, settles), rate);
  }

  /** In the fund's currency, to the cent. A currency with no rate yet counts as worth nothing. */
  convert(amount: Big, currency = HOME): Big {
    return money(currency === HOME ? amount : amount.times(this.rates.get(currency) ?? 0));
  }

  /** What the entries post to an account, at the book's rates. */
  worth(entries: Draft[], account: Account): Big {
    return this.sum(amounts(entries, account));
  }

  private sum(sums: Map<string, Big>): Big {
    return total([...sums].map(([currency, amount]) => this.convert(amount, currency)));
  }

  get cash(): Big {
    return this.sum(this.byCurrency.cash);
  }

  get receivable(): Big {
    return this.sum(this.byCurrency.receivable);
  }

  get positions(): Position[] {
    return [...this.shares.keys()].sort().map((asset) => {
      const quantity = this.shares.get(asset) as Big;
      const { price, quote } = this.prices.get(asset) ?? {};
      const value = this.convert(costOf(quantity, price ?? 0, quote), quote?.currency);
      return { asset, quantity, price, quote, value };
    });
  }

  get forwards(): Forward[] {
    return [...this.undelivered].map(([entry, forward]) => {
      const legs = amounts([forward], "forwards");
      const [[currency, amount]] = [...legs].filter(([each]) => each !== HOME);
      const proceeds = legs.get(HOME) ?? ZERO;
      const settles = forward.fx?.settles as string;
      const rate = this.rates.get(rateKey(currency, settles));
      const value = rate ? money(amount.times(rate)).plus(proceeds) : ZERO;
      return { entry, currency, settles, amount, proceeds, rate, value };
    });
  }

  get wealth(): Big {
    const values = [...this.positions, ...this.forwards].map(({ value }) => value);
    return total([this.cash, this.receivable, ...values]);
  }

  /** All that it has anything in, the fund's own first. */
  get currencies(): string[] {
    const { positions, byCurrency, forwards } = this;
    const quoted = [...positions.map(({ quote }) => quote), ...forwards].map(
      (each) => each?.currency ?? HOME,
    );
    return [
      ...new Set([HOME, ...quoted, ...byCurrency.cash.keys(), ...byCurrency.receivable.keys()]),
    ].sort();
  }

  /** Whether `wealth` leaves nothing out for want of a price or a rate. */
  get isPriced(): boolean {
    const hasRates = this.currencies.every((currency) => this.rates.has(currency));
    return hasRates && this.positions.every(({ price }) => price !== undefined);
  }

  /** For sizing orders. What is only owed cannot be spent. */
  get book(): Book {
    const shares = [...this.shares].map(([asset, held]) => [asset, held.toNumber()] as const);
    const book = { cash: this.cash.times(100).toNumber(), shares: new Map(shares) };
    const forwards = amounts([...this.undelivered.values()], "forwards");
    const currencies = new Set([...this.byCurrency.cash.keys(), ...forwards.keys()]);
    currencies.delete(HOME);
    const foreign = [...currencies].sort().map((currency) => ({
      currency,
      cash: Number(this.byCurrency.cash.get(currency) ?? 0),
      forward: Number(forwards.get(currency) ?? 0),
    }));
    return foreign.length > 0 ? { ...book, foreign } : book;
  }

  /** The last price of each holding, in the fund's currency. */
  get bookPrices(): Map<string, number> {
    return new Map(
      this.positions.map(({ asset, price = 0, quote }) => [asset, price * this.unitRate(quote)]),
    );
  }

  /** What one of a price's unit is worth. */
  unitRate(quote?: Quote): number {
    return quote ? (this.rates.get(quote.currency) ?? 0) / quote.per : 1;
  }

  copy(): Balances {
    return Object.assign(new Balances(), {
      byCurrency: {
        cash: new Map(this.byCurrency.cash),
        receivable: new Map(this.byCurrency.receivable),
      },
      shares: new Map(this.shares),
      prices: new Map(this.prices),
      rates: new Map(this.rates),
      undelivered: new Map(this.undelivered),
    });
  }
}
