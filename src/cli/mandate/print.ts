/** How the `mandate` commands show a status, a book, entries and orders. */
import type { Database } from "../../../db/connect.ts";
import { isServed } from "../../../db/liveness.ts";
import { SHARED_QUEUE } from "../../../workflows/queues.ts";
import { type Entry, orderOf } from "../../core/ledger/entries.ts";
import type { PlannedOrder } from "../../mandate/orders/status.ts";
import type { Mandate } from "../../mandate/state.ts";
import { type BookStatus, type MandateStatus, mandateStatus } from "../../mandate/status.ts";
import {
  cashMoved,
  currencyLines,
  orderPrice,
  orderSide,
  sharesMoved,
  withUnit,
} from "../../report/book.ts";
import { decimal, quantity } from "../../report/format.ts";
import { note, type OutputFlags, print, shortId, table } from "../output.ts";

/** A mandate is never interrupted, as a backtest is: it only lacks a worker. */
export function statusLabel({ status }: MandateStatus): string {
  return status === "interrupted" ? "not served" : status;
}

/** `more` joins the JSON. */
export async function printStatus(
  db: Database,
  runId: string,
  flags: OutputFlags & { date?: string },
  more?: object,
): Promise<void> {
  // On a command that books, --date is the entry's.
  const date = more && "entry" in more ? undefined : flags.date;
  const status = await mandateStatus(db, runId, Date.now(), date);
  const serving = await isServed(db, SHARED_QUEUE);
  const { name, next, valuedOn, waiting, breaches, missed, upgrade } = status;
  const heading = [
    `Mandate ${name} (${shortId(runId)}): ${statusLabel(status)}`,
    next && `Next decision: ${next.date} at ${next.time}, ${next.zone}`,
    missed.length > 0 && `Months missed: ${missed.join(", ")}`,
    date && `The book at the end of ${date}.`,
    valuedOn && `Last valued on ${valuedOn}.`,
  ];
  const parts = [
    heading.filter(Boolean).join("\n"),
    bookTable(status),
    breaches.map(({ what }) => `Constraint breached: ${what}`).join("\n"),
    waiting.map((item) => `Waiting for the ${item.for}: ${item.what}`).join("\n") ||
      "Nothing is waiting.",
    upgrade.length > 0 &&
      [`It runs on method ${status.methodVersion}. After \`mandate upgrade\`:`, ...upgrade].join(
        "\n- ",
      ),
  ];
  print(flags, { ...more, ...status, serving }, parts.filter(Boolean).join("\n\n"));
  if (!serving && next)
    note(
      "\nWARNING: NOTHING IS SERVING. No scheduled rebalance will happen until `rebalancer serve` is up.",
    );
}

export function bookTable(book: BookStatus): string {
  const { positions, cash, receivable, wealth, currency } = book;
  const sum = (label: string, value: number | null): string[] => [label, "", "", decimal(value, 2)];
  const rows = positions.map(({ asset, price, value, ...held }) => [
    asset,
    quantity(held.quantity),
    withUnit(decimal(price, 4), held.currency),
    decimal(value, 2),
  ]);
  const money = currency
    ? currencyLines(book).map(([name, amount, rate, value]) => [
        name,
        amount,
        rate,
        decimal(value, 2),
      ])
    : [sum("Cash", cash)];
  const owed = receivable === 0 ? [] : [sum("Dividends receivable", receivable)];
  return table(
    [
      "Asset",
      currency ? "Quantity" : "Shares",
      "Last price",
      currency ? `Value in ${currency}` : "Value",
    ],
    [...rows, ...money, ...owed, sum("Total", wealth)],
  );
}

export function entriesTable(entries: Entry[], { currency, ledger }: Mandate): string {
  const isMixed =
    ledger.foreign.length > 0 ||
    entries.some(({ postings }) => postings.some((one) => one.currency));
  const rows = entries.map((entry) => {
    const { id, date, kind, asset = "", trade, fx, reverses } = entry;
    const terms = [
      trade && `at ${withUnit(trade.price, trade.quote?.unit)}`,
      kind === "forward" && `to ${fx?.settles}`,
      (trade || fx) && (orderOf(entry) ?? "with no order"),
    ];
    const about = reverses ? `of ${reverses}` : terms.filter(Boolean).join(", ");
    const cash = cashMoved(entry, isMixed ? currency : undefined);
    return [id, date, `${kind} ${about}`, asset, sharesMoved(entry), cash];
  });
  return table(["Entry", "Date", "Kind", "Asset", "Shares", "Cash"], rows);
}

/** The conversions and forwards come after the shares. */
export function ordersTable(orders: (PlannedOrder & { status: string })[]): string {
  const rows = orders.map((order) => {
    const { orderId, asset, price, fee, status, currency } = order;
    const sums = [order.quantity * price, fee].map((sum) => withUnit(decimal(sum, 2), currency));
    return [
      ...[orderId, orderSide(order), asset, quantity(order.quantity)],
      ...[orderPrice(order, price, 4), ...sums, status],
    ];
  });
  const size = orders.some(({ kind }) => kind) ? "Quantity" : "Shares";
  return table(["Order", "Side", "Asset", size, "Price", "Value", "Fee", "Status"], rows);
}
