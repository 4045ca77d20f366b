/** What the `mandate` commands share. */
import { type Database, unwrap } from "../../../db/connect.ts";
import { operator } from "../../../db/events.ts";
import { isServed } from "../../../db/liveness.ts";
import { findRun } from "../../../db/runs.ts";
import { SHARED_QUEUE } from "../../../workflows/queues.ts";
import { InputError } from "../../core/errors.ts";
import { type Entry, orderOf } from "../../core/ledger/entries.ts";
import type { Booking } from "../../mandate/book/booking.ts";
import { readData } from "../../mandate/data.ts";
import { type Action, type Change, changeMandate, loadMandate } from "../../mandate/journal.ts";
import { deliver } from "../../mandate/notices.ts";
import { fillPaperOrders } from "../../mandate/orders/paper.ts";
import type { PlannedOrder } from "../../mandate/orders/status.ts";
import { Pending, Unsigned } from "../../mandate/signing/sign.ts";
import { stampSeal } from "../../mandate/signing/stamp.ts";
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
import { withDatabase } from "../../services/platform.ts";
import { note, type OutputFlags, print, shortId, table } from "../output.ts";
import { signWithKey } from "../ssh-keygen.ts";

export interface ActionFlags extends OutputFlags {
  by?: string;
  key?: string;
  reason?: string;
  dryRun?: boolean;
}

export type BookingFlags = ActionFlags & { force?: boolean };

/** So long does a command wait for a time stamp, once its change is stored. */
const STAMP_MS = 3_000;

/**
 * What a command must add if it fails from now on. A failure reads as if nothing was done, and a
 * deposit that is given again is booked again.
 */
const ifItFails = new WeakMap<Database, string>();

export function operatorAction({ by, reason, dryRun }: ActionFlags): Action {
  return { ...operator(by), reason, dryRun };
}

/** Tries an action, and if it has to be signed, has that done and tries again. */
export async function withSignature<T>(
  flags: ActionFlags,
  attempt: (action: Action) => Promise<T>,
): Promise<T> {
  const name = flags.by;
  try {
    const result = await attempt({ ...operatorAction(flags), person: { name } });
    if (flags.key && !flags.dryRun)
      note("Warning: nothing was signed, since nothing changed or mandate.signers is not set.");
    return result;
  } catch (error) {
    const key = flags.key ?? process.env.REBALANCER_KEY;
    if (!(error instanceof Unsigned) || !key) throw error;
    note(`Signing ${error.description}.`);
    const signed = { ...error.terms, signature: await signWithKey(key, error.statement) };
    return attempt({ ...operatorAction(flags), person: { name, signed } });
  }
}

/** An action that needs more signatures ends its command early, and well. */
export function withMandate(
  name: string,
  work: (db: Database, runId: string) => Promise<void>,
): Promise<void> {
  return withDatabase(async (db) => {
    const { runId } = await findRun(db, name, "mandate");
    await work(db, runId).catch(async (error) => {
      if (error instanceof Pending) return;
      if (error instanceof InputError || !ifItFails.has(db)) throw error;
      const reason = (unwrap(error) as Error).message.replace(/\.?$/, ".");
      throw new Error(`${reason} ${ifItFails.get(db)}`, { cause: error });
    });
  });
}

/** For a command that is checked against the data, and must work even while they cannot be read. */
export function withBooking(
  name: string,
  { force }: BookingFlags,
  work: (db: Database, mandate: Mandate, booking: Booking) => Promise<void>,
): Promise<void> {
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
  async function prepare(change: Change): Promise<T> {
    const result = await work(change);
    // If the answer to the commit is lost, only the record can tell.
    if (!flags.dryRun)
      ifItFails.set(
        db,
        "The change may have been stored all the same. Look for it in the view `events` before you repeat the command.",
      );
    return result;
  }
  const result = await withSignature(flags, (action) =>
    changeMandate(db, runId, action, prepare),
  ).catch(async (error) => {
    if (!(error instanceof Pending)) throw error;
    await followUp(db, runId);
    note("Your signature is on record. The action has not taken effect yet.\n");
    await printStatus(db, runId, { json: flags.json }, { pending: error.message });
    throw error;
  });
  if (flags.dryRun) return result;
  ifItFails.set(db, "The change itself is stored, so do not repeat the command.");
  await followUp(db, runId);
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
  const warn = (fault: string): void =>
    note(`Warning: ${fault} \`rebalancer serve\` will try again.`);
  if (process.env[settings.mandate.webhookEnv] && !(await isServed(db, SHARED_QUEUE))) {
    try {
      for (const id of notices.keys()) await deliver(db, runId, id, Date.now());
    } catch (error) {
      warn((error as Error).message);
    }
  }
  if (settings.mandate.timestampUrl)
    await stampSeal(db, runId, STAMP_MS).catch(({ message }) => warn(message));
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
