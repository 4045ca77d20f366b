/**
 * What can happen to a mandate. These are stored, so they may only ever gain fields. Money is in
 * cents.
 */
import type { Started } from "../../db/runs.ts";
import type { Settings } from "../config/settings.ts";
import type { Id } from "../core/encoding.ts";
import type { Deal } from "../core/portfolio/book.ts";
import type { Trades } from "../core/portfolio/trades.ts";
import type { Valuation } from "../core/portfolio/wealth.ts";
import type { Forecast } from "../method/steps/forecast.ts";

/** A number for each of some assets. Names are users' text, so they are no object's keys. */
export type PerAsset = [asset: string, value: number][];

interface Order extends Deal {
  id: string;
}

export interface Fill extends Deal {
  id: string;
  order: string;
  date?: string;
}

/** Running sums since the start. */
export interface Totals {
  /** Deposits less withdrawals. */
  flows: number;
  fees: number;
  traded: number;
}

/** The strategy that a mandate's own book follows, whatever its λ is called that month. */
export const OWN = "own";

export interface Issued {
  kind: "issued";
  set: string;
  round: string;
  held: string;
  date: string;
  /** Asked for with --as-of, so on paper it fills on `date`. */
  backdated: boolean;
  expiresAt: string;
  orders: Order[];
  /**
   * The book's value, and the prices of what it held or was to buy, at the closes of `pricedOn`.
   */
  wealth: number;
  prices: PerAsset;
  pricedOn: string;
  totals: Totals;
  /** What a person should know before approving. */
  remarks: string[];
  /** The results that later months build on. */
  valuations: Record<string, Id<Valuation>>;
  trades: Record<string, Id<Trades>>;
  forecast: Id<Forecast>;
  /** The digest of the round's records. */
  records: string;
}

export interface Adjusted {
  kind: "adjusted";
  type: "deposit" | "withdrawal" | "dividend" | "split" | "correction";
  cash: number;
  shares: PerAsset;
  asset?: string;
  /** New shares for each old one, in a split. */
  ratio?: number;
}

/** Why a month has no orders yet. */
export interface Delayed {
  kind: "delayed";
  held: string;
  cause: "data-late" | "data-suspect" | "fills-late" | "failed";
  message: string;
  /** The faults in the data that `accept` would let pass. */
  suspects?: string[];
}

export interface Notice {
  kind: "notice";
  id: string;
  topic:
    | Delayed["cause"]
    | "orders-ready"
    | "missed"
    | "expired"
    | "overdraft"
    | "limit-eased"
    | "restored";
  text: string;
}

/**
 * A set is proposed, and then one of these. `closed` follows `approved`, when no more fills are
 * expected.
 */
export type Answer = "approved" | "rejected" | "expired" | "replaced" | "closed";

export type MandateEvent = { reason?: string } & (
  | (Started & { name: string; cash: number; shares: PerAsset; database: string })
  | { kind: "updated" | "upgraded"; settings: Settings; methodVersion: number }
  | { kind: "paused" | "stopped" }
  | { kind: "resumed"; database: string }
  | Delayed
  | { kind: "accepted"; suspects: string[] }
  | { kind: "missed"; held: string }
  | Issued
  | { kind: Answer; set: string }
  | { kind: "filled"; fills: Fill[] }
  | Adjusted
  | { kind: "archived"; round: string; records: string }
  | Notice
  | { kind: "notified"; id: string; delivered: boolean }
);
