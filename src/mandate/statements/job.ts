import { digestValue } from "../../core/encoding.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import type { Draft, Entry } from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { daysBetween } from "../../core/market/dates.ts";
import type { Statement, StatementRow } from "../../ingest/statements/rows.ts";
import type { Booking } from "../book/booking.ts";
import { priceOn } from "../data.ts";
import type { Mandate, OrderSet } from "../state.ts";
import type { FundStatement } from "./open.ts";

/** An operator may date a manual entry this many days from the broker's date for it. */
export const MANUAL_ENTRY_DAYS = 7;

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
  private readonly fingerprints = new Map<StatementRow, string>();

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

  readonly isLive = ({ id }: Entry): boolean => !this.ledger.reversals.has(id);

  isNew({ id }: Entry): boolean {
    return !this.mandate.ledger.find(id);
  }

  /** The date of a row that gives none: the trade day of its `set` of orders, or else today. */
  assumedDate(set?: OrderSet): string {
    return [this.today, set ? this.mandate.tradeDay(set) : this.today].sort()[0];
  }

  /** Whether an entry is near enough to a row of `date` to be it, though they share no id. */
  isNear(entry: Entry, row: StatementRow, date: string): boolean {
    const days = entry.undated || !row.date ? 0 : Math.abs(daysBetween(entry.date, date));
    return entry.source
      ? days === 0 && !hasOtherId(entry, row)
      : days <= MANUAL_ENTRY_DAYS && this.isLive(entry);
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

  skip({ place }: StatementRow, reason: string, movesBook = false): void {
    this.passedOver.push({ place, reason, movesBook: movesBook || undefined });
  }

  /** Takes one of the `matching` entries for the row, a live one first. False if there is none. */
  claim(row: StatementRow, matching: Entry[]): boolean {
    const entry = matching.find(this.isLive) ?? matching[0];
    if (!entry) return false;
    this.claimed.add(entry);
    this.countKnown(row, entry);
    return true;
  }

  /** Counts a row that is booked already, or skips it if an operator has reversed its entry. */
  countKnown(row: StatementRow, entry: Entry): void {
    const undone = this.ledger.reversals.get(entry.id);
    if (!undone || undone.cause) this.known++;
    else
      this.skip(
        row,
        `It was booked as ${entry.id}, which an operator reversed. \`mandate reverse\` of ${undone.id} books it again.`,
      );
  }

  /** Identifies a row by its content, and by how many like it came before it in the file. */
  fingerprint(row: StatementRow, content: unknown[]): string {
    const digest = digestValue(content).slice(0, 16);
    const repeats = [...this.fingerprints.values()].filter((each) =>
      each.startsWith(digest),
    ).length;
    if (!this.fingerprints.has(row)) this.fingerprints.set(row, `${digest}-${repeats + 1}`);
    return this.fingerprints.get(row) as string;
  }

  /** Whether a row is for this book at all. One that is not is skipped. */
  admits(row: StatementRow, asset?: string): boolean {
    const { openedOn = "" } = this.mandate;
    const foreign = this.statement.whyUnsupported(row);
    if (row.date && row.date < openedOn)
      this.skip(row, `It is from before the book opened, on ${openedOn}.`);
    else if (row.date && row.date > this.today)
      this.skip(row, `It is dated ${row.date}, after today.`, true);
    else if (foreign) this.skip(row, foreign, asset !== undefined);
    else return true;
    return false;
  }
}

export function byDate(a: StatementRow, b: StatementRow): number {
  return (a.date ?? "").localeCompare(b.date ?? "", "en");
}

export function hasSameId({ brokerIds = [] }: Entry, row: StatementRow): boolean {
  return brokerIds.some((id) => row.ids.includes(id));
}

export function describeDuplicate({ kind, id }: Entry): string {
  return `It may be the ${kind} that is booked as ${id}, with different amounts. If so, reverse that first.`;
}

/** Two ids of one kind are two events. An execution's id and a trade's may be of the same one. */
export function hasOtherId({ brokerIdKinds = [] }: Entry, row: StatementRow): boolean {
  return brokerIdKinds.some((kind) => row.idKinds.includes(kind));
}
