/** The book against a custodian's statement. */
import type Big from "big.js";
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
import { adjusted } from "../book/adjust.ts";
import { type Booking, book, catchUpTo } from "../book/booking.ts";
import { priceOn } from "../book/doubts.ts";
import { Units } from "../book/units.ts";
import type { Booked } from "../events.ts";
import type { Change } from "../journal.ts";
import { listOrders } from "../orders/status.ts";
import type { Mandate } from "../state.ts";
import type { Holdings } from "./open.ts";

/** The longest that trades take to settle, in business days, where the broker does not say. */
const SETTLEMENT_DAYS = 2;
/** Differences worth more than this share of wealth are likelier the statement's fault than ours. */
const MOST_DAMAGE = 0.02;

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

type Gaps = [name: string, gap: Big][];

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
  const { ledger, calendar } = mandate;
  await catchUpTo(change, booking, [given]);
  const date = given ?? calendar.dateAt(change.at);
  const balances = ledger.openedBy(date).on(date);
  const assets = [...new Set([...balances.shares.keys(), ...stated.shares.keys()])].sort();
  const units = new Units(mandate, booking.data);
  const currencies =
    stated.cash.size > 0 ? [...new Set([HOME, ...units.foreign, ...stated.cash.keys()])] : [];
  const held = (currency: string): Big => balances.held.cash.get(currency) ?? ZERO;

  /** What differs if the statement lacks these trades. */
  const compare = (pending: Entry[]): { pending: Entry[]; cash: Gaps; moved: Gaps } => {
    const changes = shareChanges(pending);
    const gaps = [...new Set([...assets, ...changes.keys()])].map((asset): [string, Big] => [
      asset,
      total([stated.shares.get(asset) ?? 0, changes.get(asset) ?? 0]).minus(
        balances.shares.get(asset) ?? 0,
      ),
    ]);
    const unpaid = amounts(pending, "cash");
    const cash = currencies.map((currency): [string, Big] => [
      currency,
      total([stated.cash.get(currency) ?? 0, unpaid.get(currency) ?? 0]).minus(held(currency)),
    ]);
    const differing = (all: Gaps): Gaps => all.filter(([, gap]) => !gap.eq(0));
    return { pending, cash: differing(cash), moved: differing(gaps) };
  };
  const recent = ledger.live.filter(
    ({ trade, kind, date: day }) =>
      (trade || kind === "conversion") && day <= date && day > calendar.shift(date, -10),
  );
  const settlingIn = (days: number): Entry[] =>
    recent.filter(
      ({ trade, fx, date: day }) =>
        days > 0 && ((trade ?? fx)?.settles ?? calendar.shift(day, days)) > date,
    );
  const bases = Array.from({ length: SETTLEMENT_DAYS + 1 }, (_, days) => compare(settlingIn(days)));
  const [{ moved, pending, ...best }] = bases.toSorted((a, b) => a.moved.length - b.moved.length);
  // Some custodians show shares from the trade's day, and cash only from its settlement.
  const cashBasis = bases.find(({ cash }) => cash.length === 0) ?? { ...best, pending };
  const { cash } = cashBasis;

  const open = openOrders(mandate, date);
  const { unpaid } = matchDividends(ledger);
  const cashGaps = cash.map(([currency, gap]) => {
    const owed = unpaid.filter(
      (entry) =>
        entry.date <= date &&
        entry.postings[0].account === "receivable" &&
        currencyOf(entry) === currency,
    );
    const paid = [owed, ...owed.map((entry) => [entry])].find(
      (some) => some.length > 0 && posted(some, "receivable").eq(gap),
    );
    const receivable =
      gap.gt(0) &&
      owed.length > 0 &&
      `${formatIn(currency, posted(owed, "receivable").toNumber())} of dividends are receivable`;
    return { currency, gap, paid, receivable };
  });
  const differences: Difference[] = moved.map(([asset, gap]) => ({
    asset,
    book: balances.shares.get(asset)?.toNumber() ?? 0,
    statement: stated.shares.get(asset)?.toNumber() ?? 0,
    difference: gap.toNumber(),
    note: open.get(`${gap.gt(0) ? "buy" : "sell"} ${asset}`),
  }));
  const awaited = differences.filter(({ note }) => note).map(({ asset }) => asset as string);
  const converting = [...open.keys()].filter((key) => key.startsWith("conversion "));
  const isTrading = awaited.length + converting.length > 0;
  for (const { currency, gap, paid, receivable } of cashGaps)
    differences.push({
      asset: null,
      currency: currencies.length > 1 ? units.name(currency) : undefined,
      book: held(currency).toNumber(),
      statement: Number(stated.cash.get(currency) ?? 0),
      difference: gap.toNumber(),
      note: paid
        ? "dividends that were paid"
        : receivable || (isTrading ? "open orders" : undefined),
    });
  if (cashGaps.length > 0) awaited.push(...converting.map((key) => key.split(" ")[1]));

  const unexplained = cashGaps.filter(({ paid }) => !paid);
  const correction = payment("correction", date, 0);
  correction.postings.push(
    ...unexplained.flatMap(
      ({ currency, gap }) => payment("correction", date, gap, undefined, currency).postings,
    ),
    ...moved.flatMap(([asset, gap]) => shares(asset, gap)),
  );
  const payments = cashGaps.flatMap(({ currency, paid = [] }) =>
    paid.map(({ asset, postings }) =>
      payment("dividend", date, postings[0].amount, asset, currency),
    ),
  );
  const drafts = [...(correction.postings.length > 0 ? [correction] : []), ...payments];

  const appraised = units.appraise(balances, date, assets);
  const values = moved.map(([asset, gap]) => {
    const { quote } = appraised.prices.get(asset) ?? {};
    const cost = costOf(gap.abs(), priceOn(asset, date, balances, booking.data), quote);
    return appraised.convert(cost, quote?.currency);
  });
  const lost = unexplained.map(({ currency, gap }) =>
    gap.abs().times(units.rate(currency, date) || 0),
  );
  const damage = total([...lost, ...values]).toNumber();
  const wealth = appraised.wealth.toNumber();
  // A book that has only ever held its opening cash is being set up.
  const isBlank =
    ledger.entries.length === 1 &&
    assets.every((asset) => !balances.shares.has(asset)) &&
    mandate.sets.length === 0;
  const doubts = [
    ...stated.doubts,
    awaited.length > 0 &&
      `Orders in ${formatList(awaited)} are open, and their fills would count twice. Book those first, with \`mandate fills\`.`,
    ...cashGaps.map(
      ({ receivable, paid }) =>
        receivable &&
        !paid &&
        `The statement has more cash than the book, and ${receivable}. Book those that were paid first, or they count twice.`,
    ),
    damage > MOST_DAMAGE * wealth &&
      !isBlank &&
      `The breaks are worth ${formatAmount(damage)}, in a book of ${formatAmount(wealth)}. Check that the statement is complete, and is this fund's on ${date}.`,
  ].filter((sentence) => typeof sentence === "string");
  const unsettled = [...new Set([...pending, ...cashBasis.pending])].map(({ id }) => id);
  return {
    date,
    hasCash: stated.cash.size > 0,
    differences,
    unsettled,
    doubts,
    drafts: drafts.map((draft) => ({ ...draft, undated: given ? undefined : true })),
  };
}

/** What is still to fill of the approved orders, by side (or kind, for currencies) and asset. */
function openOrders(mandate: Mandate, date: string): Map<string, string> {
  const set = mandate.lastSet;
  const orders = set?.status === "approved" && set.date <= date ? listOrders(mandate, set) : [];
  const open = orders.filter(({ status }) => status !== "filled");
  return new Map(
    open.map(({ kind, side, asset, quantity, filledQuantity, orderId }) => [
      `${kind ?? side} ${asset}`,
      `the order ${orderId} is open for ${quantity - filledQuantity}`,
    ]),
  );
}

export function applyReconciliation(
  change: Change,
  { drafts, doubts }: Reconciliation,
  file: Booked["file"],
  booking: Booking,
): Promise<Entry[]> {
  if (drafts.length === 0) return Promise.resolve([]);
  if (doubts.length > 0) drafts[0].forced = doubts;
  return book(change, drafts, { ...adjusted("correction", drafts), file }, booking);
}
