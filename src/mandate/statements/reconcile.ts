/** The book against a custodian's statement. */
import type Big from "big.js";
import type { Balances } from "../../core/ledger/balances.ts";
import { total, ZERO } from "../../core/ledger/decimal.ts";
import { matchDividends } from "../../core/ledger/dividends.ts";
import {
  amounts,
  costOf,
  currencyOf,
  type Draft,
  type Entry,
  HOME,
  payment,
  posted,
  shareChanges,
  shares,
} from "../../core/ledger/entries.ts";
import { formatAmount, formatIn, formatList } from "../../core/phrases.ts";
import { adjustedEvent } from "../book/adjust.ts";
import { type Booking, book, bookDueActions } from "../book/booking.ts";
import { Units } from "../book/units.ts";
import { priceOn } from "../data.ts";
import type { Booked } from "../events.ts";
import type { Change } from "../journal.ts";
import { type OrderRow, unfilledOrders } from "../orders/status.ts";
import type { Mandate } from "../state.ts";
import type { Holdings } from "./holdings.ts";

/** The longest that trades take to settle, in business days, where the broker does not say. */
const SETTLEMENT_DAYS = 2;
/** Breaks worth more than this share of wealth are likelier the statement's fault than ours. */
const MAX_BREAK_SHARE = 0.02;
/** A broker may keep the fractions of a cent that the book rounds, and they add up to less than this. */
const MAX_ROUNDING = 1;

/** A reconciliation break, as it is shown. */
interface Difference {
  /** Null for the cash. */
  asset: string | null;
  /** That of the cash, where the fund has several. */
  currency?: string;
  book: number;
  statement: number;
  /** The statement less the book, apart from trades that have not settled. */
  difference: number;
  note?: string;
}

/** The statement less the book, for each asset or currency in which they differ. */
type Gaps = [name: string, gap: Big][];

interface CashBreak {
  currency: string;
  gap: Big;
  /** The dividends receivable whose payment would explain it exactly. */
  paid?: Entry[];
  /** A remark on all that are receivable, if the statement has more cash than the book. */
  receivable?: string;
  isRounding?: boolean;
}

export interface Reconciliation {
  date: string;
  hasCash: boolean;
  differences: Difference[];
  /** The trades that the book has, and that the statement shows only once they have settled. */
  unsettled: string[];
  /** What would make the book agree, and the reasons not to book that. */
  drafts: Draft[];
  doubts: string[];
}

export async function reconcile(
  change: Change,
  stated: Holdings,
  booking: Booking,
  given = stated.date,
): Promise<Reconciliation> {
  const { mandate } = change;
  const { ledger, calendar, lastSet: set } = mandate;
  await bookDueActions(change, booking, [given]);
  const date = given ?? calendar.dateAt(change.at);
  const balances = ledger.openedBy(date).on(date);
  const units = new Units(mandate, booking.data);
  const hasCash = stated.cash.size > 0;
  const currencies = hasCash ? [...new Set([HOME, ...units.foreign, ...stated.cash.keys()])] : [];
  const { positions, cash, unsettled } = compare(mandate, balances, stated, currencies, date);
  const receivables = matchDividends(ledger).unpaid.filter(
    (entry) => entry.date <= date && entry.postings[0].account === "receivable",
  );
  const cashBreaks = cash.map(([currency, gap]) => explainCash(currency, gap, receivables));
  const unexplained = cashBreaks.filter(({ paid }) => !paid);

  const open = set?.status === "approved" && set.date <= date ? unfilledOrders(mandate, set) : [];
  const openOrder = ([asset, gap]: Gaps[0]): OrderRow | undefined =>
    open.find((order) => order.asset === asset && order.side === (gap.gt(0) ? "buy" : "sell"));
  const conversions = cash.length > 0 ? open.filter(({ kind }) => kind === "conversion") : [];
  const awaited = [...positions.flatMap((each) => openOrder(each) ?? []), ...conversions];

  const differences = [
    ...positions.map(([asset, gap]): Difference => {
      const order = openOrder([asset, gap]);
      return {
        asset,
        book: Number(balances.shares.get(asset) ?? 0),
        statement: Number(stated.shares.get(asset) ?? 0),
        difference: gap.toNumber(),
        note:
          order &&
          `the order ${order.orderId} is open for ${order.quantity - order.filledQuantity}`,
      };
    }),
    ...cashBreaks.map(({ currency, gap, paid, receivable, isRounding }) => ({
      asset: null,
      currency: currencies.length > 1 ? units.name(currency) : undefined,
      book: Number(balances.byCurrency.cash.get(currency) ?? 0),
      statement: Number(stated.cash.get(currency) ?? 0),
      difference: gap.toNumber(),
      note: [
        paid && "dividends that were paid",
        isRounding && "rounding to cents",
        receivable,
        awaited.length > 0 && "open orders",
      ].find((cause) => typeof cause === "string"),
    })),
  ];

  const appraised = units.appraise(balances, date, [...stated.shares.keys()]);
  const wealth = appraised.wealth.toNumber();
  const breakValue = total([
    ...unexplained.map(({ currency, gap }) => gap.abs().times(units.rate(currency, date) || 0)),
    ...positions.map(([asset, gap]) => {
      const { quote } = appraised.prices.get(asset) ?? {};
      const cost = costOf(gap.abs(), priceOn(asset, date, balances, booking.data), quote);
      return appraised.convert(cost, quote?.currency);
    }),
  ]).toNumber();
  // A book that has only ever held its opening cash is being set up.
  const isBlank = ledger.entries.length === 1 && balances.shares.size === 0 && !set;
  const doubts = [
    ...stated.doubts,
    awaited.length > 0 &&
      `Orders in ${formatList(awaited.map(({ asset }) => asset))} are open, and their fills would count twice. Book those first, with \`mandate fills\`.`,
    ...unexplained.map(
      ({ receivable }) =>
        receivable &&
        `The statement has more cash than the book, and ${receivable}. Book those that were paid first, or they count twice.`,
    ),
    breakValue > MAX_BREAK_SHARE * wealth &&
      !isBlank &&
      `The breaks are worth ${formatAmount(breakValue)}, in a book of ${formatAmount(wealth)}. Check that the statement is complete, and is this fund's on ${date}.`,
  ].filter((sentence) => typeof sentence === "string");

  const drafts = draftCorrections(positions, cashBreaks, date);
  if (!given) for (const draft of drafts) draft.undated = true;
  return { date, hasCash, differences, unsettled, doubts, drafts };
}

/** Compares on the settlement cycle, from T+0 to T+2, that leaves the fewest breaks. */
function compare(
  { ledger, calendar }: Mandate,
  balances: Balances,
  stated: Holdings,
  currencies: string[],
  date: string,
): { positions: Gaps; cash: Gaps; unsettled: string[] } {
  const recent = ledger.live.filter(
    ({ trade, kind, date: day }) =>
      (trade || kind === "conversion") && day <= date && day > calendar.shift(date, -10),
  );
  const assets = [...new Set([...balances.shares.keys(), ...stated.shares.keys()])].sort();
  const cycles = Array.from({ length: SETTLEMENT_DAYS + 1 }, (_, days) => {
    const pending = recent.filter(
      ({ trade, fx, date: day }) =>
        days > 0 && ((trade ?? fx)?.settles ?? calendar.shift(day, days)) > date,
    );
    const traded = shareChanges(pending);
    return {
      pending,
      positions: findGaps([...assets, ...traded.keys()], stated.shares, traded, balances.shares),
      cash: findGaps(currencies, stated.cash, amounts(pending, "cash"), balances.byCurrency.cash),
    };
  });
  const [ofShares] = cycles.toSorted((a, b) => a.positions.length - b.positions.length);
  // Some custodians show shares from the trade date, and cash only from the settlement date.
  const ofCash = cycles.find(({ cash }) => cash.length === 0) ?? ofShares;
  const unsettled = [...new Set([...ofShares.pending, ...ofCash.pending])].map(({ id }) => id);
  return { positions: ofShares.positions, cash: ofCash.cash, unsettled };
}

function findGaps(
  names: string[],
  stated: Map<string, Big>,
  unsettled: Map<string, Big>,
  booked: Map<string, Big>,
): Gaps {
  const gapIn = (name: string): Big =>
    (stated.get(name) ?? ZERO).plus(unsettled.get(name) ?? 0).minus(booked.get(name) ?? 0);
  return [...new Set(names)].flatMap(
    (name): Gaps => (gapIn(name).eq(0) ? [] : [[name, gapIn(name)]]),
  );
}

function explainCash(currency: string, gap: Big, receivables: Entry[]): CashBreak {
  const owed = receivables.filter((entry) => currencyOf(entry) === currency);
  const paid = [owed, ...owed.map((entry) => [entry])].find((some) =>
    posted(some, "receivable").eq(gap),
  );
  if (!paid && gap.abs().lt(MAX_ROUNDING)) return { currency, gap, isRounding: true };
  if (owed.length === 0 || gap.lt(0)) return { currency, gap };
  const amount = formatIn(currency, posted(owed, "receivable").toNumber());
  return { currency, gap, paid, receivable: `${amount} of dividends are receivable` };
}

/** The payments of the dividends that explain a break, and one correction for all the rest. */
function draftCorrections(positions: Gaps, cash: CashBreak[], date: string): Draft[] {
  const postings = [
    ...cash.flatMap(({ currency, gap, paid }) =>
      paid ? [] : payment("correction", date, gap, undefined, currency).postings,
    ),
    ...positions.flatMap(([asset, gap]) => shares(asset, gap)),
  ];
  const dividends = cash.flatMap(({ currency, paid = [] }) =>
    paid.map(({ asset, postings: [owed] }) =>
      payment("dividend", date, owed.amount, asset, currency),
    ),
  );
  return postings.length > 0 ? [{ kind: "correction", date, postings }, ...dividends] : dividends;
}

export function applyReconciliation(
  change: Change,
  { drafts, doubts }: Reconciliation,
  file: Booked["file"],
  booking: Booking,
): Promise<Entry[]> {
  if (drafts.length === 0) return Promise.resolve([]);
  if (doubts.length > 0) drafts[0].forced = doubts;
  return book(change, drafts, { ...adjustedEvent("correction", drafts), file }, booking);
}
