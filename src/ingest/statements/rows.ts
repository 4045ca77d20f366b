/** What a broker's or custodian's file says, whatever its layout. Nothing here knows the book. */

/** An exact decimal in plain notation, such as `-1250.5`. */
type Exact = string;

/** An asset as the file names it. At least one is given. */
export interface Instrument {
  symbol?: string;
  isin?: string;
  name?: string;
}

interface Row {
  /** Such as `fills.csv, line 3`. */
  place: string;
  /** Every id that the broker gives this very row, such as its execution id and its trade id. */
  ids: string[];
  /** The kinds of those ids. Two rows with different ids of one kind are two events. */
  idKinds: string[];
  date?: string;
  /** ISO 4217, or GBX for pence. Absent if the file does not say. */
  currency?: string;
  account?: string;
  /** What looks wrong in the row by itself, as sentences. Any of them stops an import. */
  doubts: string[];
}

export interface TradeRow extends Row {
  kind: "trade";
  /** Absent only if the row has an order's id. */
  instrument?: Instrument;
  /** Every id of the order, ours or the broker's. */
  orders: string[];
  /** Absent if neither a word nor a sign gives it. */
  side?: "buy" | "sell";
  /** Positive. */
  quantity: Exact;
  /** Positive. */
  price: Exact;
  /** All charges together, positive if paid. Absent if the file does not give them. */
  fee?: Exact;
  /** The cash that the trade moved, charges included, without its sign, if the file gives it. */
  net?: Exact;
  /** The same, where the broker took or gave it in another currency than the price's. */
  converted?: { currency: string; amount: Exact };
  settles?: string;
  /** The quantity and fee are the order's so far, and the price is their mean. */
  cumulative: boolean;
  /** The row cancels or replaces an earlier trade. `side` is that trade's. */
  amends?: { how: "cancels" | "corrects"; ids: string[] };
  /**
   * Only a status or a remark cancels the row, so it may be the void trade itself, or an order that
   * never filled. If there is no trade to cancel, nothing happened.
   */
  voided?: true;
}

export interface CashRow extends Row {
  kind: "dividend" | "tax" | "fee" | "interest" | "deposit" | "withdrawal";
  /** What it added to the cash, so negative for a charge. A dividend is before any `tax` row. */
  amount: Exact;
  instrument?: Instrument;
  exDate?: string;
}

/** A trade in currency. One that settles much later than its date is a forward. */
export interface ConversionRow extends Row {
  kind: "conversion";
  /** Every id of the order, ours or the broker's. */
  orders: string[];
  /** What each of two currencies gained, before charges. The file may not name the first. */
  legs: { currency?: string; amount: Exact }[];
  /** Positive if paid. */
  charges: { currency: string; amount: Exact }[];
  settles?: string;
}

/** All the legs of one corporate action. */
export interface ActionRow extends Row {
  kind: "split" | "stock-dividend" | "rename" | "takeover" | "spin-off" | "write-off";
  /** Signed changes of shares. */
  legs: { instrument: Instrument; quantity: Exact }[];
  /** The asset that it happened to, which in a spin-off has no leg. */
  instrument: Instrument;
  cash: Exact;
}

interface PositionRow extends Row {
  kind: "position";
  instrument: Instrument;
  quantity: Exact;
}

/** A balance of cash. */
interface BalanceRow extends Row {
  kind: "balance";
  amount: Exact;
}

export type StatementRow =
  TradeRow | CashRow | ConversionRow | ActionRow | PositionRow | BalanceRow;

export interface Statement {
  /** The file's name, and the SHA-256 of its bytes. */
  file: string;
  digest: string;
  /** In the file's order. */
  rows: StatementRow[];
  /** Every other row that has content. A run of similar rows may share one place, `lines 4-90`. */
  passedOver: {
    place: string;
    reason: string;
    /** The row moves cash or shares, or may, so the book will differ from the account. */
    movesBook?: true;
  }[];
}

export interface StatementOptions {
  decimal?: "." | ",";
  dateOrder?: "dmy" | "mdy" | "ymd";
  /** The user's own headers, by the column that each is. They win over the known ones. */
  columns?: Record<string, string | string[]>;
  /** Whether a name is one of the fund's assets, as GEL or TOTAL may be. */
  isAsset(name: string): boolean;
  /** What a table is taken for if it could be either, as `asset,quantity,price` could. */
  expects?: "trades" | "positions";
}
