/** What the `mandate` commands share. */
import type { Database } from "../../db/connect.ts";
import { operator } from "../../db/events.ts";
import { isServed } from "../../db/liveness.ts";
import { findRun } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { InputError } from "../core/errors.ts";
import { type Entry, posted, shareChanges } from "../core/ledger/entries.ts";
import type { Booking } from "../mandate/book/booking.ts";
import { readData } from "../mandate/data.ts";
import { type Action, type Change, changeMandate, loadMandate } from "../mandate/journal.ts";
import { deliver } from "../mandate/notices.ts";
import { fillPaperOrders } from "../mandate/orders/paper.ts";
import type { OrderRow } from "../mandate/orders/status.ts";
import type { Mandate } from "../mandate/state.ts";
import { type BookStatus, type MandateStatus, mandateStatus } from "../mandate/status.ts";
import { decimal, quantity } from "../report/format.ts";
import { withDatabase } from "../services/platform.ts";
import { note, type OutputFlags, print, shortId, table } from "./output.ts";

export interface ActionFlags extends OutputFlags {
  by?: string;
  reason?: string;
  dryRun?: boolean;
}

export type BookingFlags = ActionFlags & { force?: boolean };

export function operatorAction({ by, reason, dryRun }: ActionFlags): Action {
  return { ...operator(by), reason, dryRun };
}

export function withMandate<T>(
  name: string,
  work: (db: Database, runId: string) => Promise<T>,
): Promise<T> {
  return withDatabase(async (db) => work(db, (await findRun(db, name, "mandate")).runId));
}

/** For a command that is checked against the data, and must work even while they cannot be read. */
export function withBooking<T>(
  name: string,
  { force }: BookingFlags,
  work: (db: Database, mandate: Mandate, booking: Booking) => Promise<T>,
): Promise<T> {
  return withMandate(name, async (db, runId) => {
    const mandate = await loadMandate(db, runId);
    const data = await readData(mandate).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      note(
        `Warning: the data cannot be read, so run \`mandate value\` once they can. ${error.message}`,
      );
      return undefined;
    });
    return work(db, mandate, { data, force });
  });
}

/** Makes an operator's change. */
export async function act<T>(
  db: Database,
  runId: string,
  flags: ActionFlags,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  const result = await changeMandate(db, runId, operatorAction(flags), work);
  if (!flags.dryRun) await followUp(db, runId);
  return result;
}

/** Makes an operator's change, and shows the mandate as it then stands. */
export function actAndShow(
  name: string,
  flags: ActionFlags,
  work: (change: Change) => Promise<void>,
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    await act(db, runId, flags, work);
    await printStatus(db, runId, flags);
  });
}

/** Does at once what a change leads to. What fails here is left to a long-running worker. */
export async function followUp(db: Database, runId: string): Promise<void> {
  const unfilled = await fillPaperOrders(db, runId, Date.now());
  if (unfilled) note(`The orders will fill on paper once the close is there: ${unfilled}`);
  const { notices, settings } = await loadMandate(db, runId);
  if (!process.env[settings.mandate.webhookEnv] || (await isServed(db, SHARED_QUEUE))) return;
  try {
    for (const id of notices.keys()) await deliver(db, runId, id, Date.now());
  } catch (error) {
    note(`Warning: ${(error as Error).message} \`rebalancer serve\` will try again.`);
  }
}

/** A mandate is never interrupted for good: it only lacks a worker. */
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
    breaches.map(({ what }) => `Limit breached: ${what}`).join("\n"),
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

export function bookTable({ positions, cash, receivable, wealth }: BookStatus): string {
  const sum = (label: string, value: number | null): string[] => [label, "", "", decimal(value, 2)];
  const rows = positions.map(({ asset, price, value, ...held }) => [
    asset,
    quantity(held.quantity),
    decimal(price, 4),
    decimal(value, 2),
  ]);
  const owed = receivable === 0 ? [] : [sum("Dividends receivable", receivable)];
  return table(
    ["Asset", "Shares", "Last price", "Value"],
    [...rows, sum("Cash", cash), ...owed, sum("Total", wealth)],
  );
}

export function entriesTable(entries: Entry[]): string {
  const rows = entries.map((entry) => {
    const { id, date, kind, asset = "", trade, reverses } = entry;
    const moved = [...shareChanges([entry])].map(
      ([name, change]) => `${quantity(change.toNumber())}${name === asset ? "" : ` ${name}`}`,
    );
    const about = reverses
      ? `of ${reverses}`
      : trade
        ? `at ${trade.price}, ${trade.order ?? "with no order"}`
        : "";
    return [
      id,
      date,
      `${kind} ${about}`,
      asset,
      moved.join(", "),
      decimal(posted([entry], "cash").toNumber(), 2),
    ];
  });
  return table(["Entry", "Date", "Kind", "Asset", "Shares", "Cash"], rows);
}

type Shown = Pick<OrderRow, "orderId" | "side" | "asset" | "quantity" | "price" | "fee">;

export function ordersTable(orders: (Shown & { status: string })[]): string {
  const rows = orders.map(({ orderId, side, asset, price, fee, status, ...order }) => [
    ...[orderId, side, asset, quantity(order.quantity), decimal(price, 4)],
    ...[decimal(order.quantity * price, 2), decimal(fee, 2), status],
  ]);
  return table(["Order", "Side", "Asset", "Shares", "Price", "Value", "Fee", "Status"], rows);
}
