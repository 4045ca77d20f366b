/** The state of each order: the answer to its set, and its fills in the ledger. */
import { total } from "../../core/ledger/decimal.ts";
import { type Entry, posted, shareChanges } from "../../core/ledger/entries.ts";
import type { Mandate, OrderSet } from "../state.ts";

/** A row of the view `orders`. Money is in currency. */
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
  for (const entry of ledger.live.filter(({ trade }) => trade))
    if (!fills.get(entry.trade?.order)?.push(entry)) fills.set(entry.trade?.order, [entry]);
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
  return set.orders.map(({ id, asset, side, quantity, price, fee }) => {
    const own = fills.get(id) ?? [];
    const filled = total(own.map(tradedShares));
    const paid = total(
      own.map((fill) => total([tradedShares(fill)]).times(fill.trade?.price ?? 0)),
    );
    const some = own.length > 0;
    return {
      ...{ runId: mandate.runId, orderSet: set.set, orderId: id, date: set.date },
      ...{ asset, side, quantity, price, fee: fee / 100 },
      status: filled.gte(quantity) ? "filled" : some ? "partly-filled" : answer,
      filledQuantity: filled.toNumber(),
      filledPrice: some ? paid.div(filled).toNumber() : null,
      filledFee: some ? posted(own, "fees").toNumber() : null,
    };
  });
}

export function wasSent({ status }: OrderSet): boolean {
  return status === "approved" || status === "closed";
}

/** Whether the book has since lost cash or changed its shares. */
export function isOutdated({ ledger }: Mandate, set: OrderSet): boolean {
  const since = ledger.entries.slice(set.entries);
  return posted(since, "cash").lt(0) || shareChanges(since).size > 0;
}
