import { digestValue } from "../../core/encoding.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import type { Draft, Entry } from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import type { Statement, StatementRow } from "../../ingest/statements/rows.ts";
import type { Booking } from "../book/booking.ts";
import { priceOn } from "../book/doubts.ts";
import type { Mandate } from "../state.ts";
import type { FundStatement } from "./open.ts";

/** One reading of a file, on a copy of the ledger that gains its entries as they are found. */
export class Import {
  readonly mandate: Mandate;
  readonly statement: FundStatement;
  readonly today: string;
  readonly ledger: Ledger;
  /** The entries that some row of the file already accounts for. */
  readonly claimed = new Set<Entry>();
  readonly passedOver: Statement["passedOver"];
  /** The rows that the book had already. */
  known = 0;
  private readonly booking: Booking;
  private readonly balances: Balances;
  private readonly marks = new Map<StatementRow, string>();

  constructor(mandate: Mandate, statement: FundStatement, today: string, booking: Booking) {
    this.mandate = mandate;
    this.statement = statement;
    this.today = today;
    this.booking = booking;
    this.ledger = mandate.ledger.copy();
    this.balances = mandate.ledger.on();
    this.passedOver = [...statement.passedOver];
  }

  get drafts(): Draft[] {
    return this.ledger.entries.slice(this.mandate.ledger.entries.length);
  }

  readonly stands = ({ id }: Entry): boolean => !this.ledger.reversals.has(id);

  isNew({ id }: Entry): boolean {
    return !this.mandate.ledger.find(id);
  }

  priceOn(asset: string, date: string): number {
    return priceOn(asset, date, this.balances, this.booking.data);
  }

  add(draft: Draft, row?: StatementRow): Entry {
    const doubts = [
      ...(row?.doubts ?? []).map((text) => `${row?.place}: ${text}`),
      ...(draft.forced ?? []),
    ];
    const ids = row?.ids.length ? { brokerIds: row.ids, brokerIdKinds: row.idKinds } : {};
    const entry = this.ledger.add({
      ...ids,
      ...draft,
      source: row?.place,
      forced: doubts.length > 0 ? doubts : undefined,
    });
    this.claimed.add(entry);
    return entry;
  }

  passOver({ place }: StatementRow, reason: string, movesBook = false): void {
    this.passedOver.push({ place, reason, movesBook: movesBook || undefined });
  }

  isKnown(row: StatementRow, entry: Entry): void {
    const undone = this.ledger.reversals.get(entry.id);
    if (!undone || undone.cause) this.known++;
    else
      this.passOver(
        row,
        `It was booked as ${entry.id}, which an operator reversed. \`mandate reverse\` of ${undone.id} books it again.`,
      );
  }

  /** Tells a row by its content, and by how many like it came before it in the file. */
  mark(row: StatementRow, content: unknown[]): string {
    const digest = digestValue(content).slice(0, 16);
    const repeats = [...this.marks.values()].filter((mark) => mark.startsWith(digest)).length;
    if (!this.marks.has(row)) this.marks.set(row, `${digest}-${repeats + 1}`);
    return this.marks.get(row) as string;
  }

  /** Whether a row is for this book at all. One that is not is passed over. */
  admits(row: StatementRow, asset?: string): boolean {
    const { openedOn = "" } = this.mandate;
    const foreign = this.statement.whyForeign(row);
    if (row.date && row.date < openedOn)
      this.passOver(row, `It is from before the book opened, on ${openedOn}.`);
    else if (row.date && row.date > this.today)
      this.passOver(row, `It is dated ${row.date}, after today.`, true);
    else if (foreign) this.passOver(row, foreign, asset !== undefined);
    else return true;
    return false;
  }
}

export function byDate(a: StatementRow, b: StatementRow): number {
  return (a.date ?? "").localeCompare(b.date ?? "", "en");
}

/** Two ids of one sort are two events. An execution's id and a trade's may be of the same one. */
export function hasOtherId({ brokerIdKinds = [] }: Entry, row: StatementRow): boolean {
  return brokerIdKinds.some((kind) => row.idKinds.includes(kind));
}
