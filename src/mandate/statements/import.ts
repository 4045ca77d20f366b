/** A broker's file as entries of the ledger: all of it or none, and nothing twice. */
import type { Entry } from "../../core/ledger/entries.ts";
import { formatCount } from "../../core/phrases.ts";
import type { Statement } from "../../ingest/statements/rows.ts";
import { type Booking, book, bookDueActions } from "../book/booking.ts";
import type { Change } from "../journal.ts";
import { asConversion, importConversions } from "./conversions.ts";
import { Import } from "./job.ts";
import type { FundStatement } from "./open.ts";
import { importPayments } from "./payments.ts";
import { importTrades } from "./trades.ts";

interface Imported {
  entries: Entry[];
  /** How many rows the book had already. */
  known: number;
  passedOver: Statement["passedOver"];
  /** Those that were overridden. */
  doubts: string[];
}

export async function importStatement(
  change: Change,
  statement: FundStatement,
  booking: Booking,
): Promise<Imported> {
  const { mandate, at } = change;
  const { file, digest } = statement;
  await bookDueActions(
    change,
    booking,
    statement.rows.map(({ date }) => date),
  );
  const job = new Import(mandate, statement, mandate.calendar.dateAt(at), booking);
  // Rows gain doubts as they are read, and an import that is signed reads them twice.
  const rows = structuredClone(statement.rows).map((row) => asConversion(job, row));
  importTrades(
    job,
    rows.filter((row) => row.kind === "trade"),
  );
  importConversions(
    job,
    rows.filter((row) => row.kind === "conversion"),
  );
  importPayments(
    job,
    rows.filter((row) => "cash" in row || (row.kind !== "balance" && "amount" in row)),
  );
  const holdings = rows.filter(({ kind }) => kind === "position" || kind === "balance");
  if (holdings.length > 0)
    job.passedOver.push({
      place: `${file}, ${formatCount(holdings.length, "row")}`,
      reason: "Positions and balances are for `mandate reconcile`.",
    });

  const { drafts, known, passedOver } = job;
  const unread = passedOver.flatMap(({ place, reason, movesBook }) =>
    movesBook
      ? `${place}: ${reason} It would be skipped, and the book would then differ from the account.`
      : [],
  );
  // A file that adds nothing to what was booked from it raises no doubt again.
  const forced = unread.length > 0 && (drafts.length > 0 || known === 0) ? unread : undefined;
  const entries = await book(
    change,
    drafts,
    { kind: "filled", file: { name: file, digest }, forced },
    booking,
  );
  return {
    entries,
    known,
    passedOver,
    doubts: [...(forced ?? []), ...entries.flatMap((entry) => entry.forced ?? [])],
  };
}
