/** A mandate's book and orders as text, the same on a terminal and on a page. */
import { amounts, type Entry, HOME, shareChanges } from "../core/ledger/entries.ts";
import { sum } from "../core/numeric/statistics.ts";
import type { PlannedOrder } from "../mandate/orders/status.ts";
import type { BookStatus } from "../mandate/status.ts";
import { decimal, quantity } from "./format.ts";

/** A figure, and its currency where the fund has several. */
export function withUnit(figure: string, currency?: string): string {
  return currency && figure !== "–" ? `${figure} ${currency}` : figure;
}

/** The value of orders at the prices at which they were sized, in the fund's currency. */
export function ordersValue(orders: { quantity: number; price: number; rate?: number }[]): number {
  return sum(orders.map(({ quantity, price, rate = 1 }) => quantity * price * rate));
}

/** Each of an entry's changes in shares. */
export function sharesMoved(entry: Entry): string {
  return [...shareChanges([entry])]
    .map(
      ([name, change]) => `${quantity(change.toNumber())}${name === entry.asset ? "" : ` ${name}`}`,
    )
    .join(", ");
}

/** What an entry adds to the cash, or a forward will. `fund` is given where there are others. */
export function cashMoved(entry: Entry, fund?: string): string {
  const cash = amounts([entry], "cash");
  const legs = cash.size > 0 ? [...cash] : [...amounts([entry], "forwards")];
  const each = legs.map(([currency, amount]) =>
    withUnit(decimal(amount.toNumber(), 2), currency === HOME ? fund : currency),
  );
  return each.join(", ") || decimal(0, 2);
}

/** `buy`, `sell`, or for a currency `sell forward to 2027-03-31`. */
export function orderSide({ side, settles }: PlannedOrder): string {
  return settles ? `${side} forward to ${settles}` : side;
}

export function orderPrice(
  { kind, currency }: PlannedOrder,
  price: number | null,
  digits: number,
): string {
  return withUnit(decimal(price, kind ? 6 : digits), currency);
}

/** Each currency's cash, then each forward: name, amount, rate and value in the fund's currency. */
export function currencyLines({
  cashByCurrency = [],
  forwards = [],
}: BookStatus): [string, string, string, number | null][] {
  return [
    ...cashByCurrency.map((cash) => ({ ...cash, name: `Cash in ${cash.currency}` })),
    ...forwards.map((one) => ({
      ...one,
      name: `${one.currency} forward to ${one.settles} at ${decimal(one.agreed, 6)}`,
    })),
  ].map(({ name, amount, rate, value }) => [name, decimal(amount, 2), decimal(rate, 6), value]);
}
