import { digestValue } from "../../core/encoding.ts";
import { impliedTerms, isSameAction } from "../../core/ledger/actions.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import { money, ZERO } from "../../core/ledger/decimal.ts";
import {
  type Draft,
  type Entry,
  isFlow,
  payment,
  posted,
  posting,
  shareChanges,
  shares,
} from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { addDays, daysBetween } from "../../core/market/dates.ts";
import { quote } from "../../core/phrases.ts";
import type { ActionRow, CashRow, Statement, StatementRow } from "../../ingest/statements/rows.ts";
import { type Booking, priceOn } from "../book/booking.ts";
import { type FundStatement, instrumentName } from "../book/statement.ts";
import type { Mandate } from "../state.ts";

/** An operator may book a payment by hand this many days from the broker's date for it. */
const SAME_PAYMENT_DAYS = 7;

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
    const ids = row?.ids.length ? { ids: row.ids, idKinds: row.idKinds } : {};
    const entry = this.ledger.add({
      ...ids,
      ...draft,
      place: row?.place,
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

  /** Payments and corporate actions, which follow the trades. */
  read(rows: (CashRow | ActionRow)[]): void {
    const told = rows.toSorted((a, b) => (a.date ?? "").localeCompare(b.date ?? ""));
    const earlier = this.ledger.entries.filter(({ trade, terms }) => !trade && !terms?.fromData);
    for (const row of told) {
      const known = this.statement.findAsset(row.instrument);
      if (!this.admits(row, known)) continue;
      const asset = known ?? (row.instrument && instrumentName(row.instrument));
      const date = row.date ?? this.today;
      const draft =
        "legs" in row ? this.action(row, date, asset) : payment(row.kind, date, row.amount, asset);
      if (draft.postings.length === 0)
        this.passOver(row, "It changes neither the shares nor, to the cent, the cash.");
      else this.addOnce(row, { ...draft, undated: row.date ? undefined : true }, earlier);
    }
  }

  private action(row: ActionRow, date: string, asset?: string): Draft {
    const names = row.legs.map(
      ({ instrument }) => this.statement.findAsset(instrument) ?? instrumentName(instrument),
    );
    const legs = row.legs.flatMap(({ quantity }, leg) => shares(names[leg], quantity));
    const cash = money(row.cash);
    const changes = [...shareChanges([{ kind: row.kind, date, postings: legs }])];
    const payer = changes.find(([, change]) => change.lt(0)) ?? changes[0];
    const postings = [
      ...changes.flatMap(([name, change]) =>
        shares(name, change, name === payer[0] ? cash.neg() : 0),
      ),
      ...(payer ? [] : posting("corrections", cash.neg())),
      ...posting("cash", cash),
    ];
    const draft = { kind: row.kind, date, asset, postings };
    // The data may have booked the same split a few days before.
    const twin = this.ledger.live.find(
      (entry) => entry.key && entry.kind !== "dividend" && isSameAction(this.ledger, entry, draft),
    );
    const eve = addDays([date, twin?.date ?? date].sort()[0], -1);
    const held =
      this.ledger
        .openedBy(eve)
        .on(eve)
        .shares.get(asset ?? "") ?? ZERO;
    if (held.lte(0)) row.doubts.push(`The book held no ${quote(asset ?? "")} before it.`);
    return { ...draft, terms: impliedTerms(draft, held) };
  }

  private addOnce(row: CashRow | ActionRow, draft: Draft, earlier: Entry[]): void {
    const effect = (entry: Draft): string =>
      `${posted([entry], "cash")} ${[...shareChanges([entry])].sort()}`;
    const near = earlier.filter((entry) => {
      const days =
        entry.undated || draft.undated ? 0 : Math.abs(daysBetween(entry.date, draft.date));
      const sameAsset = entry.asset === draft.asset || (!entry.place && !entry.asset);
      const sameKind =
        entry.kind === draft.kind || ("legs" in row && entry.terms && entry.kind !== "dividend");
      return sameKind && sameAsset && days <= (entry.place ? 0 : SAME_PAYMENT_DAYS);
    });
    const byId = earlier.filter(
      (entry) =>
        entry.kind === draft.kind &&
        entry.asset === draft.asset &&
        entry.ids?.some((id) => row.ids.includes(id)),
    );
    const lookalikes = near.filter(
      (entry) => !entry.idKinds?.some((kind) => row.idKinds.includes(kind)),
    );
    const stands = ({ id }: Entry): boolean => !this.ledger.reversals.has(id);
    const free = [...byId, ...lookalikes.filter((entry) => entry.place || stands(entry))].filter(
      (entry) => !this.claimed.has(entry),
    );
    const alike = free.filter((entry) => effect(entry) === effect(draft));
    const same = alike.find(stands) ?? alike[0];
    if (same) {
      this.claimed.add(same);
      this.isKnown(row, same);
      return;
    }
    const doubts = [...row.doubts];
    const rival = free.find(
      (entry) =>
        stands(entry) &&
        (byId.includes(entry) ||
          (!entry.place && !entry.undated && draft.kind !== "fee") ||
          (!entry.place && draft.kind === "dividend")),
    );
    if (rival)
      doubts.push(
        `It may be the ${rival.kind} that is booked as ${rival.id}, with other figures. If so, reverse that first.`,
      );
    const opened = this.ledger.entries[0].date;
    if (isFlow(draft) && draft.date <= opened)
      doubts.push(`The book opened on ${opened}, so its opening cash may have this already.`);
    this.add(draft, { ...row, doubts });
  }
}
