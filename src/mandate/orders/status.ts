/** The state of each order: the answer to its set, and its fills in the ledger. */
import type Big from "big.js";
import { total, ZERO } from "../../core/ledger/decimal.ts";
import {
  amounts,
  type Draft,
  type Entry,
  HOME,
  orderOf,
  shareChanges,
  spendsCash,
} from "../../core/ledger/entries.ts";
import { formatAmount } from "../../core/phrases.ts";
import type { CurrencyOrder, Orders } from "../events.ts";
import type { Mandate, OrderSet } from "../state.ts";

/** A trade in currency is sized before the fills that it pays for, so it is never met exactly. */
const DONE_SHARE = 0.9;

/** A row of the view `orders`. Its prices and fees are in its `currency`, or else the fund's. */
export interface OrderRow {
  runId: string;
  orderSet: string;
  orderId: string;
  date: string;
  asset: string;
  side: "buy" | "sell";
  quantity: number;
  price: number;
  fee: number;
  status: Exclude<OrderSet["status"], "closed"> | "filled" | "partly-filled" | "unfilled";
  filledQuantity: number;
  filledPrice: number | null;
  filledFee: number | null;
  /** These are absent while the fund has one currency. `rate` is what one of that is worth. */
  currency?: string;
  rate?: number;
  /** For these, the asset is a pair such as USD.EUR, and the quantity an amount of its first. */
  kind?: CurrencyOrder["kind"];
  settles?: string;
}

export type PlannedOrder = Omit<
  OrderRow,
  "runId" | "orderSet" | "date" | "status" | `filled${string}`
>;

/** Shares, then currencies. */
export function plannedOrders(
  { orders, currencyOrders = [], fixing }: Orders & Pick<OrderSet, "fixing">,
  fund: string,
): PlannedOrder[] {
  return [
    ...orders.map(({ id, asset, side, quantity, price, fee, currency = fund, rate = 1 }) => ({
      ...{ orderId: id, asset, side, quantity, price, fee: Math.round(fee / rate) / 100 },
      ...(fixing && { currency, rate }),
    })),
    ...currencyOrders.map(({ id, kind, side, currency, amount, rate, settles }) => ({
      ...{ orderId: id, asset: `${currency}.${fund}`, side, quantity: amount, fee: 0 },
      ...{ price: Number(rate.toPrecision(8)), currency: fund, rate: 1, kind, settles },
    })),
  ];
}

/** Such as `sell 1,000.00 USD forward to 2027-03-31`. */
export function describeCurrencyOrder({ side, amount, currency, settles }: CurrencyOrder): string {
  return `${side} ${formatAmount(amount)} ${currency}${settles ? ` forward to ${settles}` : ""}`;
}

/** A sentence on a set's conversions and forwards, if it has any. */
export function describeBeside({ currencyOrders }: Orders): string[] {
  const each = currencyOrders?.map(describeCurrencyOrder);
  return each ? [`Currency orders: ${each.join("; ")}.`] : [];
}

/** A desk that rolls a forward by a swap would otherwise buy its currency back twice. */
export function describeRoll(
  { ledger, decisions }: Mandate,
  { date, currencyOrders }: Pick<OrderSet, "date" | "currencyOrders">,
): string[] {
  if (!currencyOrders) return [];
  const since = decisions.findLast((set) => set.date < date)?.date ?? "";
  const due = ledger.live.filter(
    (entry) => entry.delivers && entry.date > since && entry.date <= date,
  );
  const { cash } = ledger.on(date).held;
  const covered = [...amounts(due, "cash")].filter(
    ([currency, amount]) =>
      amount.lt(0) &&
      cash.get(currency)?.lt(0) &&
      currencyOrders.some((order) => order.currency === currency),
  );
  if (covered.length === 0) return [];
  const sums = covered.map(([currency, amount]) => `${formatAmount(-amount)} ${currency}`);
  return [
    `The conversions allow for the ${sums.join(" and ")} that the last forwards deliver. If your bank rolls those by a swap, that buys them back, so convert only the difference.`,
  ];
}

/** A forward that was dealt and never booked leaves the book wrong, and no later trade shows that. */
export function describeUnbooked(mandate: Mandate): string[] {
  const set = mandate.sets.findLast(wasSent);
  const fills = fillsByOrder(mandate);
  const lacking = (set?.currencyOrders ?? []).filter(({ id }) => !fills.has(id));
  if (lacking.length === 0 || mandate.settings.mandate.paper) return [];
  return [
    `Nothing is booked for the orders of ${set?.set} to ${lacking.map(describeCurrencyOrder).join("; ")}. If they were executed, book them and trigger again.`,
  ];
}

/** How much of a currency some conversions or forwards buy or sell. */
export function tradedAmount(fills: Draft[], currency: string): number {
  return amounts(fills, "conversions").get(currency)?.abs().toNumber() ?? 0;
}

export function isDone({ amount }: CurrencyOrder, filled: number): boolean {
  return filled >= DONE_SHARE * amount;
}

/** A trade's shares, whichever its side. */
export function tradedShares({ postings: [{ quantity = "0" }] }: Pick<Entry, "postings">): string {
  return quantity.replace("-", "");
}

export function tradeSide({ postings }: Pick<Entry, "postings">): OrderRow["side"] {
  return postings[0].quantity?.startsWith("-") ? "sell" : "buy";
}

export function fillsByOrder({ ledger }: Mandate): Map<string | undefined, Entry[]> {
  const fills = new Map<string | undefined, Entry[]>();
  for (const entry of ledger.live.filter(orderOf))
    if (!fills.get(orderOf(entry))?.push(entry)) fills.set(orderOf(entry), [entry]);
  return fills;
}

/** A set's orders, sales first. Its expiry is recorded only when someone next acts, so give `now`. */
export function listOrders(
  mandate: Mandate,
  set: OrderSet,
  now = 0,
  fills = fillsByOrder(mandate),
): OrderRow[] {
  const lapsed = set.status === "proposed" && Date.parse(set.expiresAt) <= now;
  const answer = set.status === "closed" ? "unfilled" : lapsed ? "expired" : set.status;
  return plannedOrders(set, mandate.currency).map((order) => {
    const own = fills.get(order.orderId) ?? [];
    const inCurrency = set.currencyOrders?.find(({ id }) => id === order.orderId);
    const { filled, paid, isFilled } = inCurrency
      ? currencyFilled(inCurrency, own)
      : sharesFilled(order, own);
    const some = own.length > 0;
    const fees = amounts(own, "fees").get(own[0]?.trade?.quote?.currency ?? HOME) ?? ZERO;
    return {
      ...{ runId: mandate.runId, orderSet: set.set, date: set.date, ...order },
      status: isFilled ? "filled" : some ? "partly-filled" : answer,
      filledQuantity: filled.toNumber(),
      filledPrice: some ? paid.div(filled).toNumber() : null,
      filledFee: some ? fees.times(own[0].trade?.quote?.per ?? 1).toNumber() : null,
    };
  });
}

interface Filled {
  filled: Big;
  paid: Big;
  isFilled: boolean;
}

function sharesFilled({ quantity }: PlannedOrder, fills: Entry[]): Filled {
  const filled = total(fills.map(tradedShares));
  const paid = total(
    fills.map((fill) => total([tradedShares(fill)]).times(fill.trade?.price ?? 0)),
  );
  return { filled, paid, isFilled: filled.gte(quantity) };
}

function currencyFilled(order: CurrencyOrder, fills: Entry[]): Filled {
  const [filled, paid] = [order.currency, HOME].map((each) => total([tradedAmount(fills, each)]));
  return { filled, paid, isFilled: isDone(order, filled.toNumber()) };
}

export function wasSent({ status }: OrderSet): boolean {
  return status === "approved" || status === "closed";
}

/** Whether the book has since lost cash, or changed its shares or its forwards. */
export function isOutdated({ ledger }: Mandate, set: OrderSet): boolean {
  const since = ledger.entries.slice(set.entries);
  return spendsCash(since) || shareChanges(since).size + amounts(since, "forwards").size > 0;
}

/** Whether an approver can still approve it. */
export function awaitsAnswer(mandate: Mandate, set: OrderSet, now: number): boolean {
  return set.status === "proposed" && now < Date.parse(set.expiresAt) && !isOutdated(mandate, set);
}

/** A set's status as a reader should take it, though no event may yet say that it has lapsed. */
export function describeSet(mandate: Mandate, set: OrderSet, now: number): string {
  if (set.status !== "proposed" || awaitsAnswer(mandate, set, now)) return set.status;
  return now < Date.parse(set.expiresAt) ? "outdated" : "expired";
}
