/**
 * What can happen to a mandate. These are stored, so they may only ever gain fields. Entries hold
 * exact decimals, and all other money is in cents.
 */
import type { Started } from "../../db/runs.ts";
import type { Settings } from "../config/settings.ts";
import type { Binding } from "../core/constraints/constraint.ts";
import type { Id } from "../core/encoding.ts";
import type { Entry } from "../core/ledger/entries.ts";
import type { Closes } from "../core/ledger/ledger.ts";
import type { Deal } from "../core/orders/book.ts";
import type { CurrencyDeal, Fixing } from "../core/orders/currencies.ts";
import type { Trades } from "../core/portfolio/trades.ts";
import type { Valuation } from "../core/portfolio/wealth.ts";
import type { Totals } from "../method/mandate.ts";
import type { Forecast } from "../method/steps/forecast.ts";
import type { ReleasedAdjustment, ReleasedFill } from "../method/v1/mandate.ts";

/** A number for each of some assets. Names are users' text, so they are no object's keys. */
export type PerAsset = [asset: string, value: number][];

export interface Order extends Deal {
  id: string;
  /** The unit of its price, such as USD or GBX, where that is not the fund's currency. */
  currency?: string;
}

export interface CurrencyOrder extends CurrencyDeal {
  id: string;
}

/** All that a set asks of the broker. */
export interface Orders {
  orders: Order[];
  /** The conversions and forwards, if there are any. */
  currencyOrders?: CurrencyOrder[];
}

/** The strategy that a mandate's own book follows, whatever its λ is called that month. */
export const OWN = "own";

export interface Issued extends Orders {
  kind: "issued";
  set: string;
  round: string;
  held: string;
  date: string;
  /** The orders only raise or invest cash, towards the target of that `round`. */
  flows?: true;
  /** Asked for with --as-of, for a day whose close had passed. On paper it fills on `date`. */
  backdated: boolean;
  expiresAt: string;
  /** The book's value, and the prices of what it held or was to buy, as of `pricedOn`. */
  wealth: number;
  prices: PerAsset;
  pricedOn: string;
  fixing?: Fixing;
  /** The assets in which no order could be made. */
  frozen?: string[];
  /** The constraints that the book would violate even after these orders. */
  unmet?: [key: string, slack: number][];
  totals?: Totals;
  /** What a person should know before approving. */
  remarks: string[];
  /** The results that later months build on. */
  valuations: Record<string, Id<Valuation>>;
  trades: Record<string, Id<Trades>>;
  forecast: Id<Forecast>;
  /** The digest of the round's records. */
  records: string;
}

/** Entries of the ledger: an operator's, a broker's or the paper trader's, or those that follow. */
export interface Booked extends Partial<ReleasedAdjustment> {
  kind: "adjusted" | "filled" | "booked";
  /** Absent if release 0.1 wrote it. */
  entries?: Entry[];
  fills?: ReleasedFill[];
  /** The statement that they came from, with the SHA-256 of its bytes. */
  file?: { name: string; digest: string };
  /** The doubts that were overridden, of rows that made no entry. */
  forced?: string[];
}

/** A constraint that the real book breaches. */
export interface Breach extends Binding {
  key: string;
  since: string;
  cause: "trade" | "market";
}

/** Why a month has no orders yet. */
export interface Delayed {
  kind: "delayed";
  held: string;
  cause: "data-late" | "data-suspect" | "fills-late" | "failed";
  message: string;
  /** The faults in the data that `accept` would accept. */
  suspects?: string[];
}

export interface Notice {
  kind: "notice";
  id: string;
  topic:
    | Delayed["cause"]
    | ("orders-ready" | "missed" | "expired" | "restored")
    | ("overdraft" | "limit-eased" | "limit-breached" | "unordered-trade")
    | ("signature-needed" | "signers-changed");
  text: string;
}

/** A set is proposed, and then one of these. `closed` follows `approved`, once no fill is due. */
export type Answer = "approved" | "rejected" | "expired" | "replaced" | "closed";

/** A person's public key, as in a .pub file. Times are ISO's, in UTC. */
export interface Signer {
  person: string;
  key: string;
  validAfter?: string;
  validBefore?: string;
}

export interface Passkey {
  key: string;
  /** The browser's id for it. */
  id: string;
  origin: string;
}

/** An SSH signature of an event's statement: see `statement` in signing/rules.ts. */
export interface Signed {
  /** The newest seal that the signer saw. A start has none. */
  after?: string;
  time: string;
  signature: string;
}

export type MandateEvent = { reason?: string; signed?: Signed } & (
  | (Started & {
      name: string;
      cash: number;
      /** By currency, in hundredths too. */
      foreignCash?: PerAsset;
      shares: PerAsset;
      database: string;
      signers?: Signer[];
    })
  | { kind: "updated" | "upgraded"; settings: Settings; methodVersion: number; signers?: Signer[] }
  // A signature of an action that needs more of them. The last one records the action itself.
  | { kind: "endorsed"; action: MandateEvent }
  | { kind: "triggered"; date: string; flows?: boolean }
  | { kind: "invited"; person: string; key: string }
  | { kind: "enrolled"; passkey: Passkey }
  | { kind: "revoked"; person: string }
  | { kind: "stamped"; seal: string; token: string }
  | { kind: "paused" | "stopped" }
  | { kind: "resumed"; database: string }
  | Delayed
  | { kind: "accepted"; suspects: string[] }
  | { kind: "missed"; held: string }
  | Issued
  | ({ kind: Answer; set: string; forced?: string[] } & Partial<Orders>)
  | { kind: "exported"; set: string; format: string; digest: string }
  | Booked
  | { kind: "valued"; days: Closes[] }
  | { kind: "breaches-changed"; breaches: Breach[] }
  | { kind: "archived"; round: string; records: string }
  | Notice
  | { kind: "notified"; id: string; delivered: boolean }
);
