import type { Database } from "../../../../db/connect.ts";
import type { Entry } from "../../../core/ledger/entries.ts";
import { formatCount, formatList } from "../../../core/phrases.ts";
import type { Booking } from "../../../mandate/book/booking.ts";
import type { Mandate } from "../../../mandate/state.ts";
import { readHoldings } from "../../../mandate/statements/holdings.ts";
import { openStatement, type StatementFlags } from "../../../mandate/statements/open.ts";
import {
  applyReconciliation,
  type Reconciliation,
  reconcile,
} from "../../../mandate/statements/reconcile.ts";
import { decimal, quantity } from "../../../report/format.ts";
import { act, type BookingFlags, withBooking } from "../../mandate/act.ts";
import { entriesTable } from "../../mandate/print.ts";
import { note, print, table } from "../../output.ts";

export type ReconcileFlags = BookingFlags & StatementFlags & { date?: string; apply?: boolean };

/** Compares the book with a statement. Only with `apply` is anything stored. */
export async function applyStatement(
  db: Database,
  mandate: Mandate,
  path: string,
  flags: ReconcileFlags,
  booking: Booking,
): Promise<Reconciliation & { entries: Entry[] }> {
  const statement = await openStatement(path, mandate, booking.data, {
    ...flags,
    expects: "positions",
  });
  const stated = readHoldings(statement);
  for (const { place, reason, movesBook } of stated.passedOver)
    if (movesBook) note(`Warning: ${place} is skipped. ${reason}`);
  return act(db, mandate.runId, { ...flags, dryRun: !flags.apply }, async (change) => {
    const found = await reconcile(change, stated, booking, flags.date);
    const file = { name: statement.file, digest: statement.digest };
    return {
      ...found,
      entries: flags.apply ? await applyReconciliation(change, found, file, booking) : [],
    };
  });
}

export function run(name: string, path: string, flags: ReconcileFlags): Promise<void> {
  return withBooking(name, flags, async (db, mandate, booking) => {
    const { date, differences, unsettled, doubts, entries, hasCash } = await applyStatement(
      db,
      mandate,
      path,
      flags,
      booking,
    );
    const rows = differences.map(({ asset, currency, book, statement, difference, note = "" }) => [
      asset ?? (currency ? `Cash in ${currency}` : "Cash"),
      ...[book, statement, difference].map((value) =>
        asset ? quantity(value) : decimal(value, 2),
      ),
      note,
    ]);
    const parts = [
      rows.length > 0
        ? `On ${date} the statement differs from the book, with ${formatCount(rows.length, "reconciliation break")}:\n\n${table(["Asset", "Book", "Statement", "Difference", "Likely cause"], rows)}`
        : `On ${date} the book agrees with the statement.`,
      !hasCash && "The statement gives no cash, so that was not compared.",
      unsettled.length > 0 &&
        `The statement does not yet show ${formatCount(unsettled.length, "unsettled trade")}: ${formatList(unsettled)}.`,
      entries.length > 0 && `Booked:\n${entriesTable(entries, mandate)}`,
      rows.length > 0 &&
        !flags.apply &&
        [
          ...doubts,
          `Nothing was booked. Book what is missing, or correct the book with --apply${doubts.length > 0 ? " --force" : ""}.`,
        ].join("\n"),
    ];
    const result = { date, differences, unsettled, doubts, entries: entries.map(({ id }) => id) };
    print(flags, result, parts.filter(Boolean).join("\n\n"));
    if (rows.length > 0 && !flags.apply) process.exitCode = 1;
  });
}
