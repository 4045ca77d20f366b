import type { EventRow } from "../../db/events.ts";
import type { Settings } from "../config/settings.ts";
import type { Calendar } from "../core/market/calendar.ts";
import { exchangeCalendar } from "../core/market/window.ts";
import { addShares, type Book, dealValue, settle } from "../core/portfolio/book.ts";
import { methodFor } from "../method/index.ts";
import type { Method } from "../method/method.ts";
import type { Answer, Delayed, Fill, Issued, MandateEvent, Notice, Totals } from "./events.ts";

export interface OrderSet extends Issued {
  status: "proposed" | Answer;
  approvedAt?: number;
  fills: Fill[];
  /** New shares for each old one, by the splits booked since it was issued. */
  splits: Map<string, number>;
  /** The book has since changed in a way that its quantities do not allow for. */
  outdated: boolean;
}

/** A mandate as its events leave it. */
export class Mandate {
  readonly runId: string;
  name = "";
  startedAt = 0;
  status: "running" | "paused" | "stopped" = "running";
  settings!: Settings;
  method!: Method;
  /** The identity of the database in which it was last started or resumed. */
  database = "";
  readonly book: Book = { cash: 0, shares: new Map() };
  readonly totals: Totals = { flows: 0, fees: 0, traded: 0 };
  /**
   * The last event that changed the book or the settings: a decision that began before it is out of
   * date.
   */
  revision = 0;
  readonly sets: OrderSet[] = [];
  readonly missed: string[] = [];
  delay?: Delayed;
  readonly accepted = new Set<string>();
  /** Those not yet delivered or given up, by id. */
  readonly notices = new Map<string, Notice>();

  constructor(runId: string, rows: EventRow[]) {
    this.runId = runId;
    for (const row of rows) this.apply(row);
  }

  get calendar(): Calendar {
    return exchangeCalendar(this.settings) as Calendar;
  }

  /** Only the newest set can be open. */
  get lastSet(): OrderSet | undefined {
    return this.sets.at(-1);
  }

  /** The newest set, if it is approved and nothing has been heard of it since. */
  get awaitingFills(): OrderSet | undefined {
    const set = this.lastSet;
    return set?.status === "approved" && set.fills.length === 0 ? set : undefined;
  }

  /** The last set of each month held before `held`. */
  setsBefore(held: string): OrderSet[] {
    return this.sets.filter((set, i) => set.held < held && set.held !== this.sets[i + 1]?.held);
  }

  apply({ seq, at, kind, body }: EventRow): void {
    const event = { kind, ...body } as MandateEvent;
    switch (event.kind) {
      case "started":
        this.name = event.name;
        this.startedAt = at.getTime();
        this.database = event.database;
        this.book.cash = event.cash;
        for (const [asset, quantity] of event.shares) addShares(this.book, asset, quantity);
        this.settings = event.settings;
        this.method = methodFor(event.methodVersion);
        break;
      case "updated":
      case "upgraded":
        this.settings = event.settings;
        this.method = methodFor(event.methodVersion);
        this.revision = seq;
        break;
      case "paused":
      case "stopped":
        this.status = event.kind;
        break;
      case "resumed":
        this.status = "running";
        this.database = event.database;
        break;
      case "delayed":
        this.delay = event;
        break;
      case "accepted":
        for (const suspect of event.suspects) this.accepted.add(suspect);
        this.delay = undefined;
        break;
      case "missed":
        this.missed.push(event.held);
        this.delay = undefined;
        break;
      case "issued":
        this.sets.push({
          ...event,
          status: "proposed",
          fills: [],
          splits: new Map(),
          outdated: false,
        });
        this.delay = undefined;
        this.revision = seq;
        break;
      case "filled":
        for (const fill of event.fills) this.applyFill(fill);
        this.revision = seq;
        break;
      case "adjusted":
        this.applyAdjustment(event);
        this.revision = seq;
        break;
      case "notice":
        this.notices.set(event.id, event);
        break;
      case "notified":
        this.notices.delete(event.id);
        break;
      case "approved":
      case "rejected":
      case "expired":
      case "replaced":
      case "closed":
        Object.assign(
          this.lastSet as OrderSet,
          { status: event.kind },
          event.kind === "approved" && { approvedAt: at.getTime() },
        );
    }
    if (this.delay?.cause === "fills-late" && !this.awaitingFills) this.delay = undefined;
  }

  private applyFill(fill: Fill): void {
    settle(this.book, fill);
    this.totals.fees += fill.fee;
    this.totals.traded += dealValue(fill);
    const set = this.sets.find(({ orders }) =>
      orders.some(({ id }) => id === fill.order),
    ) as OrderSet;
    set.fills.push(fill);
    if (set !== this.lastSet) (this.lastSet as OrderSet).outdated = true;
  }

  private applyAdjustment({
    type,
    cash,
    shares,
    asset,
    ratio,
  }: Extract<MandateEvent, { kind: "adjusted" }>): void {
    this.book.cash += cash;
    if (type === "deposit" || type === "withdrawal") this.totals.flows += cash;
    for (const [name, change] of shares) addShares(this.book, name, change);
    const set = this.lastSet;
    if (set && asset && ratio) set.splits.set(asset, ratio * (set.splits.get(asset) ?? 1));
    if (set && (cash < 0 || shares.length > 0 || ratio)) set.outdated = true;
  }
}
