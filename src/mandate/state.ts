import Big from "big.js";
import type { EventRow } from "../../db/events.ts";
import type { Settings } from "../config/settings.ts";
import type { Balances, Close } from "../core/ledger/balances.ts";
import {
  type Draft,
  HOME,
  orderOf,
  type Posting,
  payment,
  shares,
} from "../core/ledger/entries.ts";
import { type Closes, Ledger } from "../core/ledger/ledger.ts";
import type { Calendar } from "../core/market/calendar.ts";
import { exchangeCalendar } from "../core/market/window.ts";
import { methodFor } from "../method/index.ts";
import type { Method } from "../method/method.ts";
import { strategyName } from "../method/plan.ts";
import { type ReleasedAdjustment, readAdjustment, readFill } from "../method/v1/mandate.ts";
import type { Answer, Booked, Breach, Delayed, Issued, MandateEvent, Notice } from "./events.ts";
import { Roster } from "./signing/roster.ts";

/** ISO 4217's code for no currency. It stands for the fund's own, until `currency` names that. */
const UNNAMED = "XXX";

export interface OrderSet extends Issued {
  status: "proposed" | Answer;
  strategy: string;
  approval?: { by: string[]; at: number };
  /** How many entries the ledger had when the orders were sized. */
  entries: number;
  exportedAt?: number;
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
  readonly ledger = new Ledger();
  /** `mandate.opened`, as it was at the start. */
  openedAsStated?: string;
  /** When each entry was recorded, by its place in the ledger. */
  readonly recordedAt: Date[] = [];
  /** After an upgrade: up to this day, corporate actions were left to the operators. */
  upgradedOn = "";
  /** The last event that changed the book or the settings. A round that began before it is stale. */
  revision = 0;
  readonly sets: OrderSet[] = [];
  readonly missed: string[] = [];
  breaches: Breach[] = [];
  delay?: Delayed;
  readonly accepted = new Set<string>();
  /** Those not yet delivered or given up, by id. */
  readonly notices = new Map<string, Notice>();
  readonly roster = new Roster();
  seal = "";
  /** When each seal was made that no time stamp vouches for yet. A stamp's own needs none. */
  readonly unstamped = new Map<string, Date>();

  constructor(runId: string, rows: EventRow[]) {
    this.runId = runId;
    for (const row of rows) this.apply(row);
  }

  get calendar(): Calendar {
    return exchangeCalendar(this.settings) as Calendar;
  }

  get currency(): string {
    return this.settings.currency ?? UNNAMED;
  }

  /** Postings as they are stored and shown, each with its currency. */
  named(postings: Posting[]): (Posting & { currency: string })[] {
    return postings.map((posting) => ({ ...posting, currency: posting.currency ?? this.currency }));
  }

  /** A stored entry as a ledger has it, where the fund's own currency needs no name. */
  unnamed<Kind extends Draft>(entry: Kind): Kind {
    const postings = entry.postings.map(({ currency, ...posting }) =>
      [undefined, UNNAMED, this.currency].includes(currency) ? posting : { ...posting, currency },
    );
    return { ...entry, postings };
  }

  /** The book that orders on `date` start from, at their rates. */
  bookFor({ date, pricedOn, fixing }: Pick<Issued, "date" | "pricedOn" | "fixing">): Balances {
    const balances = this.ledger.seenBy(date, pricedOn).on(date);
    balances.mark(date, [], fixing?.rates);
    return balances;
  }

  /** The day of the opening book, unless it only follows from a rehearsal on past days. */
  get openedOn(): string | undefined {
    const started = this.calendar.dateAt(this.startedAt);
    return this.openedAsStated ?? (this.ledger.opened === started ? started : undefined);
  }

  /** Only the newest set can be open. */
  get lastSet(): OrderSet | undefined {
    return this.sets.at(-1);
  }

  /** The newest set, if it is approved and nothing has been heard of it since. */
  get awaitingFills(): OrderSet | undefined {
    const set = this.lastSet;
    if (set?.status !== "approved") return undefined;
    const awaited = set.orders.length > 0 ? set.orders : (set.currencyOrders ?? []);
    const ids = new Set(awaited.map(({ id }) => id));
    return this.ledger.live.some((entry) => ids.has(orderOf(entry) ?? "")) ? undefined : set;
  }

  /** The last decision of each month held. */
  get decisions(): OrderSet[] {
    const monthly = this.sets.filter(({ flows }) => !flows);
    return monthly.filter((set, i) => set.held !== monthly[i + 1]?.held);
  }

  /** The day on which a set's orders trade, unless the broker says otherwise. */
  tradeDay({ backdated, date, approval }: OrderSet): string {
    return backdated || !approval ? date : this.calendar.nextClose(approval.at);
  }

  apply(row: EventRow): void {
    const { seq, at, actor, kind, body, seal } = row;
    const event = { kind, ...body } as MandateEvent;
    const set = this.lastSet as OrderSet;
    if ("settings" in event) {
      this.settings = event.settings;
      this.method = methodFor(event.methodVersion);
    }
    if (REVISING.includes(kind)) this.revision = seq;
    switch (event.kind) {
      case "started": {
        this.name = event.name;
        this.startedAt = at.getTime();
        this.database = event.database;
        const { opened } = event.settings.mandate;
        this.openedAsStated = opened;
        const date = opened ?? this.calendar.dateAt(at.getTime());
        const postings = [[HOME, event.cash] as const, ...(event.foreignCash ?? [])].flatMap(
          ([currency, cash]) =>
            payment("deposit", date, new Big(cash).div(100), undefined, currency).postings,
        );
        postings.push(...event.shares.flatMap(([asset, quantity]) => shares(asset, quantity)));
        this.enter([{ kind: "opening", date, undated: opened ? undefined : true, postings }], at);
        break;
      }
      case "upgraded":
        this.upgradedOn ||= this.decisions.at(-1)?.pricedOn ?? "";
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
      case "issued": {
        const strategy = strategyName(this.settings.lambda[0]);
        this.sets.push({ ...event, status: "proposed", strategy, entries: this.recordedAt.length });
        // Release 0.1 recorded its closes only here.
        if (!this.ledger.valuations.has(event.pricedOn)) this.ledger.value(closesOf(event));
        this.ledger.pin(event.date, event.pricedOn);
        if (!event.flows) this.delay = undefined;
        break;
      }
      case "adjusted":
      case "filled":
      case "booked":
        this.enter(event.entries ?? this.releasedEntries(event, at), at);
        break;
      case "valued":
        for (const day of event.days) this.ledger.value(day);
        break;
      case "breaches-changed":
        this.breaches = event.breaches;
        break;
      case "exported":
        Object.assign(this.sets.find(({ set }) => set === event.set) ?? {}, { exportedAt: +at });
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
        set.status = event.kind;
        if (event.kind === "approved")
          set.approval = { by: [...this.roster.endorsers(event, +at), actor], at: +at };
        break;
      case "stamped":
        for (const earlier of this.unstamped.keys())
          if (this.unstamped.has(event.seal)) this.unstamped.delete(earlier);
    }
    this.seal = seal;
    if (kind !== "stamped") this.unstamped.set(seal, at);
    this.roster.apply(event, row, this.settings.mandate.expiryHours);
    if (this.delay?.cause === "fills-late" && !this.awaitingFills) this.delay = undefined;
  }

  private enter(drafts: Draft[], at: Date): void {
    for (const draft of drafts) {
      this.ledger.add(this.unnamed(draft));
      this.recordedAt.push(at);
    }
  }

  private releasedEntries(event: Booked, at: Date): Draft[] {
    const today = this.calendar.dateAt(at.getTime());
    if (!event.fills) return [readAdjustment(event as ReleasedAdjustment, today)];
    return event.fills.map((fill) => {
      const set = this.sets.findLast(({ set }) => fill.order.startsWith(`${set}-`)) as OrderSet;
      return readFill(fill, [this.tradeDay(set), today].sort()[0]);
    });
  }
}

function closesOf({ pricedOn: date, prices, fixing }: Issued): Closes {
  const quotes = new Map(fixing?.quotes);
  const closes = prices.map(
    (close): Close => (quotes.has(close[0]) ? [...close, date, quotes.get(close[0])] : close),
  );
  return { date, closes, rates: fixing?.rates };
}

const REVISING = ["updated", "upgraded", "issued", "adjusted", "filled", "booked", "valued"];
