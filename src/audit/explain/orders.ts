/** From a decision to an asset's orders, their approvers and their fills. */
import { quotedFee, tradedShares } from "../../core/ledger/trades.ts";
import { listOrders, type OrderRow } from "../../mandate/orders/status.ts";
import { Mandate } from "../../mandate/state.ts";
import { actionOf, checkSignatures } from "../checks/signatures.ts";
import { type AuditRecord, mandateEvent } from "../record.ts";

export interface TracedOrder extends OrderRow {
  answers: {
    answer: "approved" | "rejected";
    by: string;
    at: Date;
    signed: boolean;
    reason?: string;
    forced?: string[];
  }[];
  fills: {
    entry: string;
    date: string;
    quantity: number;
    price: number;
    fee: number;
    reversedBy?: string;
    forced?: string[];
  }[];
}

/** Those of the round's own set, and of any that later raised or invested cash towards its target. */
export function traceOrders(
  { events, started }: AuditRecord,
  round: string,
  asset: string,
): TracedOrder[] {
  // It must not call an approval signed unless it is.
  checkSignatures(events);
  const mandate = new Mandate(started.runId, events);
  const { entries, reversals } = mandate.ledger;
  const orders = mandate.sets
    .filter((set) => set.round === round)
    .flatMap((set) => listOrders(mandate, set, Date.now()))
    .filter((order) => order.asset === asset);
  return orders.map((order) => ({
    ...order,
    answers: events.flatMap((row) => {
      const action = actionOf(mandateEvent(row));
      if (action.kind !== "approved" && action.kind !== "rejected") return [];
      const { kind: answer, set, reason, forced } = action;
      return set === order.orderSet
        ? { answer, by: row.actor, at: row.at, signed: "signed" in row.body, reason, forced }
        : [];
    }),
    fills: entries
      .filter(({ trade }) => trade?.order === order.orderId)
      .map((entry) => ({
        entry: entry.id,
        date: entry.date,
        quantity: Number(tradedShares(entry)),
        price: Number(entry.trade?.price),
        fee: quotedFee(entry).toNumber(),
        reversedBy: reversals.get(entry.id)?.id,
        forced: entry.forced,
      })),
  }));
}
