/** What a ledger is made of. These are stored, so they may only ever gain fields. */
import Big from "big.js";
import { type Decimal, money, type Ratio, total } from "./decimal.ts";

/** The first four are the fund's assets, and the others say where a change in them came from. */
export type Account =
  | ("securities" | "cash" | "receivable" | "forwards")
  | ("capital" | "dividends" | "interest" | "fees" | "tax" | "corrections" | "conversions");

/** Stands for the fund's own currency, which may have no name. */
export const HOME = "";

/** The unit of an asset's prices. An asset that is priced in the fund's currency has none. */
export interface Quote {
  /** Such as USD, or GBX for pence. */
  unit: string;
  /** The currency that pays for the asset, or `HOME`, and how many of the unit make one of that. */
  currency: string;
  per: number;
}

/** A debit is positive. The amounts of an entry's postings sum to 0 in each currency. */
export interface Posting {
  account: Account;
  /** For securities, what was paid for the shares: 0 if they came or went for nothing. */
  amount: Decimal;
  /** In a ledger, absent for the fund's own. A stored event names that too. */
  currency?: string;
  asset?: string;
  quantity?: Decimal;
}

/** The account that each kind of payment is set against. */
export const CASH_KINDS = {
  deposit: "capital",
  withdrawal: "capital",
  dividend: "dividends",
  interest: "interest",
  fee: "fees",
  tax: "tax",
  correction: "corrections",
} as const;

export const ACTION_KINDS = [
  "split",
  "stock-dividend",
  "spin-off",
  "rename",
  "takeover",
  "write-off",
] as const;

type Kind =
  | keyof typeof CASH_KINDS
  | (typeof ACTION_KINDS)[number]
  | ("opening" | "trade" | "cash-in-lieu" | "settlement" | "reversal")
  | ("conversion" | "forward" | "delivery");

/** What a corporate action gives for each share held. */
export interface Terms {
  /** Of the asset itself, or else of `into`. */
  ratio?: Ratio;
  into?: string;
  cash?: Decimal;
  /** The unit of `cash`, and of the price on paper. */
  quote?: Quote;
  /** On paper: a dividend is paid at once, and a fraction of a share is sold at this price. */
  paper?: { price?: Decimal };
  /** It comes from the data, and not from an operator or a broker. */
  fromData?: true;
}

export interface Trade {
  /** The broker's id for it, or else one of ours. */
  id: string;
  /** Absent if no order asked for it. */
  order?: string;
  price: Decimal;
  quote?: Quote;
  settles?: string;
  /** The broker gave no date, or no fee, so one is assumed. */
  assumed?: ("date" | "fee")[];
  /** The broker's own ids for the order. */
  brokerOrders?: string[];
  /** The order's running total that it came from: quantity, mean price and fee. */
  runningTotal?: string;
}

/** The terms of a conversion or a forward, besides its amounts. */
export interface FxTerms {
  /** Absent if no order asked for it. */
  order?: string;
  /** The value date, which a forward always has. */
  settles?: string;
}

/** The operator's own id for a manual entry, under which it is booked only once. */
export interface Reference {
  id: string;
  /** The arguments that it came with, which a repeat must have too. */
  typed: string;
}

/** An entry before it is booked. */
export interface Draft {
  kind: Kind;
  /** The day on which it took effect. */
  date: string;
  /** No date was given, so `date` is only the latest that it can be. See `Ledger.pin`. */
  undated?: true;
  postings: Posting[];
  asset?: string;
  trade?: Trade;
  terms?: Terms;
  fx?: FxTerms;
  /** For a dividend paid in another currency than its asset's: the worth of one of it in that. */
  dividendRate?: number;
  /** The forward that a delivery ends. */
  delivers?: string;
  /** It is worked out from other entries, and made again under this key if they change. */
  key?: string;
  /** The statement's row that it came from, such as `fills.csv, line 3`. Absent if it is manual. */
  source?: string;
  /** The broker's ids for that row, and their kinds, such as an execution's id or a trade's. */
  brokerIds?: string[];
  brokerIdKinds?: string[];
  reference?: Reference;
  /** The entry that it undoes. */
  reverses?: string;
  /** Why that was undone, if not by an operator. */
  cause?: "restated" | "cancelled" | "corrected";
  /** The doubts about it. Once it is booked, these are those that --force overrode. */
  forced?: string[];
}

export interface Entry extends Draft {
  /** E1, E2 and so on. */
  id: string;
}

export function posting(account: Account, amount: Big.BigSource, asset?: string): Posting[] {
  return new Big(amount).eq(0) ? [] : [{ account, amount: new Big(amount).toFixed(), asset }];
}

export function shares(asset: string, quantity: Big.BigSource, paid: Big.BigSource = 0): Posting[] {
  const [change, amount] = [quantity, paid].map((value) => new Big(value).toFixed());
  return change === "0" ? [] : [{ account: "securities", amount, asset, quantity: change }];
}

export function inCurrency(currency: string | undefined, postings: Posting[]): Posting[] {
  return currency ? postings.map((each) => ({ ...each, currency })) : postings;
}

/** What so many shares come to at a price, in the currency that pays for them. */
export function costOf(quantity: Big, price: Big.BigSource, quote?: Quote): Big {
  return quote ? quantity.times(price).div(quote.per) : quantity.times(price);
}

/** `amount` is what the cash gains. */
export function payment(
  kind: keyof typeof CASH_KINDS,
  date: string,
  amount: Big.BigSource,
  asset?: string,
  currency = HOME,
): Draft {
  const cash = money(amount);
  const postings = [...posting("cash", cash), ...posting(CASH_KINDS[kind], cash.neg(), asset)];
  return { kind, date, asset, postings: inCurrency(currency, postings) };
}

/** A purchase, or with a negative `quantity` a sale, for `value` before the fee. */
export function execution(
  date: string,
  asset: string,
  quantity: Big,
  fee: Big.BigSource,
  trade: Trade,
  value = costOf(quantity, trade.price, trade.quote),
): Draft {
  const postings = [
    ...shares(asset, quantity, money(value)),
    ...posting("fees", money(fee)),
    ...posting("cash", money(value).plus(money(fee)).neg()),
  ];
  return {
    kind: "trade",
    date,
    asset,
    trade,
    postings: inCurrency(trade.quote?.currency, postings),
  };
}

export function reversal(
  { id, date, undated, asset, postings }: Entry,
  cause?: Draft["cause"],
): Draft {
  const negate = (value: Decimal): Decimal => new Big(value).neg().toFixed();
  const opposite = postings.map((each) => ({
    ...each,
    amount: negate(each.amount),
    quantity: each.quantity && negate(each.quantity),
  }));
  return { kind: "reversal", date, undated, asset, postings: opposite, reverses: id, cause };
}

/** What the entries post to an account in each currency. */
export function amounts(entries: Draft[], account: Account): Map<string, Big> {
  const sums = new Map<string, Big>();
  for (const entry of entries) addAmounts(sums, entry, account);
  return sums;
}

export function addAmounts(sums: Map<string, Big>, { postings }: Draft, wanted: Account): void {
  for (const { account, amount, currency = HOME } of postings) {
    if (account !== wanted) continue;
    const after = sums.get(currency)?.plus(amount) ?? new Big(amount);
    if (after.eq(0)) sums.delete(currency);
    else sums.set(currency, after);
  }
}

/** Whether the entries together leave less cash in some currency. */
export function spendsCash(entries: Draft[]): boolean {
  return [...amounts(entries, "cash").values()].some((amount) => amount.lt(0));
}

/** The currency of a trade or a payment. */
export function currencyOf({ postings }: Draft): string {
  return postings[0]?.currency ?? HOME;
}

/** The order that an entry fills, in shares or in currency. */
export function orderOf({ trade, fx }: Draft): string | undefined {
  return (trade ?? fx)?.order;
}

/** What the entries post to an account, where all of that is in one currency. */
export function posted(entries: Draft[], account: Account): Big {
  const own = entries.flatMap(({ postings }) => postings.filter((p) => p.account === account));
  return total(own.map(({ amount }) => amount));
}

/** The change that the entries make in each holding, where that is not 0. */
export function shareChanges(entries: Draft[]): Map<string, Big> {
  const changes = new Map<string, Big>();
  for (const entry of entries) addShares(changes, entry);
  return changes;
}

export function addShares(held: Map<string, Big>, { postings }: Draft): void {
  for (const { asset, quantity } of postings) {
    if (!quantity || asset === undefined) continue;
    const after = held.get(asset)?.plus(quantity) ?? new Big(quantity);
    if (after.eq(0)) held.delete(asset);
    else held.set(asset, after);
  }
}

export function isFlow({ kind }: Draft): boolean {
  return kind === "deposit" || kind === "withdrawal";
}

export function isAction({ kind }: Draft): boolean {
  return ACTION_KINDS.some((other) => other === kind);
}
