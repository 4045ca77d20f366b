/** The state of each order: the answer to its set, and its fills in the ledger. */
import Big from "big.js";
import { total, ZERO } from "../../core/ledger/decimal.ts";
import {
  amounts,
  type Entry,
  HOME,
  orderOf,
  shareChanges,
  spendsCash,
} from "../../core/ledger/entries.ts";
import { tradedAmount } from "../../core/ledger/fx.ts";
import { sumShares, tradedShares } from "../../core/ledger/trades.ts";
import type { CurrencyOrder, Orders } from "../events.ts";
import type { Mandate, OrderSet } from "../state.ts";

/** A trade in currency is sized before the fills that it pays for, so it is never met exactly. */
const FILLED_SHARE = 0.9;
/** A broker may fill one order in parts over so many days. A later trade is not of that order. */
export const SAME_ORDER_DAYS = 3;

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
      orderId: id,
      asset,
      side,
      quantity,
      price,
      fee: Math.round(fee / rate) / 100,
      ...(fixing && { currency, rate }),
    })),
    ...currencyOrders.map(({ id, kind, side, currency, amount, rate, settles }) => ({
      orderId: id,
      asset: `${currency}.${fund}`,
      side,
      quantity: amount,
      fee: 0,
      price: Number(rate.toPrecision(8)),
      currency: fund,
      rate: 1,
      kind,
      settles,
    })),
  ];
}

export function isCurrencyOrderFilled({ amount }: CurrencyOrder, filled: number): boolean {
  return filled >= FILLED_SHARE * amount;
}

export function fillsByOrder({ ledger }: Mandate): Map<string | undefined, Entry[]> {
  const fills = new Map<string | undefined, Entry[]>();
  for (const entry of ledger.live.filter(orderOf))
    if (!fills.get(orderOf(entry))?.push(entry)) fills.set(orderOf(entry), [entry]);
  return fills;
}

/** An expiry is recorded only when someone next acts, so until then the set is still proposed. */
export function hasExpired({ status, expiresAt }: OrderSet, now: number): boolean {
  return status === "proposed" && Date.parse(expiresAt) <= now;
}

/** A set's orders, sales first. Give `now` to see an expiry that is not yet recorded. */
export function listOrders(
  mandate: Mandate,
  set: OrderSet,
  now = 0,
  fills = fillsByOrder(mandate),
): OrderRow[] {
  const status = hasExpired(set, now) ? "expired" : set.status;
  const answer = status === "closed" ? "unfilled" : status;
  return plannedOrders(set, mandate.currency).map((order) => {
    const own = fills.get(order.orderId) ?? [];
    const inCurrency = set.currencyOrders?.find(({ id }) => id === order.orderId);
    const { filled, paid, isFilled } = inCurrency
      ? currencyFilled(inCurrency, own)
      : sharesFilled(order, own);
    const some = own.length > 0;
    const fees = amounts(own, "fees").get(own[0]?.trade?.quote?.currency ?? HOME) ?? ZERO;
    return {
      runId: mandate.runId,
      orderSet: set.set,
      date: set.date,
      ...order,
      status: isFilled ? "filled" : some ? "partly-filled" : answer,
      filledQuantity: filled.toNumber(),
      filledPrice: some ? paid.div(filled).toNumber() : null,
      filledFee: some ? fees.times(own[0].trade?.quote?.per ?? 1).toNumber() : null,
    };
  });
}

export function unfilledOrders(mandate: Mandate, set: OrderSet): OrderRow[] {
  return listOrders(mandate, set).filter(({ status }) => status !== "filled");
}

interface Filled {
  filled: Big;
  paid: Big;
  isFilled: boolean;
}

function sharesFilled({ quantity }: PlannedOrder, fills: Entry[]): Filled {
  const filled = sumShares(fills);
  const paid = total(
    fills.map((fill) => new Big(tradedShares(fill)).times(fill.trade?.price ?? 0)),
  );
  return { filled, paid, isFilled: filled.gte(quantity) };
}

function currencyFilled(order: CurrencyOrder, fills: Entry[]): Filled {
  const [filled, paid] = [order.currency, HOME].map((each) => new Big(tradedAmount(fills, each)));
  return { filled, paid, isFilled: isCurrencyOrderFilled(order, filled.toNumber()) };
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
  return describeSet(mandate, set, now) === "proposed";
}

/** A set's status as a reader should take it, though no event may yet say that it has lapsed. */
export function describeSet(mandate: Mandate, set: OrderSet, now: number): string {
  if (hasExpired(set, now)) return "expired";
  return set.status === "proposed" && isOutdated(mandate, set) ? "outdated" : set.status;
}
