/**
 * Trades of one currency for another. The account `conversions` takes the other side of each leg,
 * so that an entry balances in every currency.
 */
import type Big from "big.js";
import { restate } from "./actions.ts";
import { money } from "./decimal.ts";
import {
  amounts,
  type Draft,
  type FxTerms,
  inCurrency,
  type Posting,
  posted,
  posting,
} from "./entries.ts";
import type { Ledger } from "./ledger.ts";

/** What the fund gains of a currency, so negative for the one that it sells. */
export type Leg = [currency: string, amount: Big];

function legPostings(account: "cash" | "forwards", legs: Leg[]): Posting[] {
  return legs.flatMap(([currency, amount]) =>
    inCurrency(currency, [
      ...posting(account, money(amount)),
      ...posting("conversions", money(amount).neg()),
    ]),
  );
}

/** A conversion moves the cash on its day. A forward only does so once it is delivered. */
export function currencyTrade(
  kind: "conversion" | "forward",
  date: string,
  legs: Leg[],
  fx: FxTerms = {},
): Draft {
  const postings = legPostings(kind === "forward" ? "forwards" : "cash", legs);
  return { kind, date, fx, postings };
}

/** The postings of a trade that the broker settled in another currency, for so much of that. */
export function paidIn(trade: Draft, currency: string, amount: Big): Posting[] {
  const { postings } = trade;
  const due = posted([trade], "cash");
  return [
    ...postings.map(
      (each): Posting => (each.account === "cash" ? { ...each, account: "conversions" } : each),
    ),
    ...legPostings("cash", [[currency, amount.times(due.s)]]),
  ];
}

export function legsOf(entries: Draft[]): Leg[] {
  return [...amounts(entries, "conversions")].map(([currency, amount]) => [currency, amount.neg()]);
}

/** How much of a currency some conversions or forwards buy or sell. */
export function tradedAmount(fills: Draft[], currency: string): number {
  return amounts(fills, "conversions").get(currency)?.abs().toNumber() ?? 0;
}

/** Delivers the forwards that are due by `date`, and reverses the delivery of one that is gone. */
export function restateDeliveries({ live }: Ledger, date: string): Draft[] {
  const booked = live.filter(({ kind }) => kind === "delivery");
  const wanted = live.flatMap(({ id, kind, fx, postings }): Draft[] => {
    const settles = fx?.settles as string;
    const isBooked = booked.some(({ delivers }) => delivers === id);
    if (kind !== "forward" || (settles > date && !isBooked)) return [];
    const moved = postings
      .filter(({ account }) => account === "forwards")
      .flatMap(({ currency, amount }) =>
        inCurrency(currency, [
          ...posting("cash", amount),
          ...posting("forwards", money(amount).neg()),
        ]),
      );
    const key = `delivery of ${id}`;
    return [{ kind: "delivery", date: settles, key, delivers: id, postings: moved }];
  });
  return restate(booked, wanted);
}
