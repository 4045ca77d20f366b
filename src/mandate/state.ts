import Big from "big.js";
import type { EventRow } from "../../db/events.ts";
import type { Settings } from "../config/settings.ts";
import { type Draft, payment, shares } from "../core/ledger/entries.ts";
import { Ledger } from "../core/ledger/ledger.ts";
import type { Calendar } from "../core/market/calendar.ts";
import { exchangeCalendar } from "../core/market/window.ts";
import { methodFor } from "../method/index.ts";
import type { Method } from "../method/method.ts";
import { strategyName } from "../method/plan.ts";
import { type ReleasedAdjustment, readAdjustment, readFill } from "../method/v1/mandate.ts";
import type { Answer, Booked, Breach, Delayed, Issued, MandateEvent, Notice } from "./events.ts";

/** ISO 4217's code for no currency. It stands for the fund's own, until `currency` names that. */
export const UNNAMED = "XXX";

export interface OrderSet extends Issued {
  status: "proposed" | Answer;
  strategy: string;
  approval?: { by: string; at: number };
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
    const ids = new Set(set.orders.map(({ id }) => id));
    return this.ledger.live.some(({ trade }) => ids.has(trade?.order ?? "")) ? undefined : set;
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

  apply({ seq, at, actor, kind, body }: EventRow): void {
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
        const { postings } = payment("deposit", date, new Big(event.cash).div(100));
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
        if (!this.ledger.valuations.has(event.pricedOn))
          this.ledger.value({ date: event.pricedOn, closes: event.prices });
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
      case "checked":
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
        if (event.kind === "approved") set.approval = { by: actor, at: at.getTime() };
    }
    if (this.delay?.cause === "fills-late" && !this.awaitingFills) this.delay = undefined;
  }

  private enter(drafts: Draft[], at: Date): void {
    for (const draft of drafts) {
      this.ledger.add(draft);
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

const REVISING = ["updated", "upgraded", "issued", "adjusted", "filled", "booked", "valued"];
