/** The one way into the book, for a command, a broker's file and paper trading alike. */
import type Big from "big.js";
import { InputError } from "../../core/errors.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import { total } from "../../core/ledger/decimal.ts";
import { currencyOf, type Draft, type Entry, HOME, spendsCash } from "../../core/ledger/entries.ts";
import { formatAmount, formatCount, formatList } from "../../core/phrases.ts";
import type { MandateData } from "../data.ts";
import type { Booked } from "../events.ts";
import type { Change } from "../journal.ts";
import { checkConstraints } from "./breaches.ts";
import { addDoubts } from "./doubts.ts";
import { Units } from "./units.ts";
import { bookActions, recordCloses, recordEntries } from "./valuation.ts";

const MAX_DOUBTS_SHOWN = 20;

export interface Booking {
  /** Absent if the data cannot be read just now. The next valuation then catches up. */
  data?: MandateData;
  /** Books in spite of any doubts, which go on record. */
  force?: boolean;
}

/** Books the data's actions as far as the book is valued or has `dates`, and gives that day. */
export async function bookDueActions(
  change: Change,
  { data }: Booking,
  dates: (string | undefined)[],
): Promise<string | undefined> {
  const { ledger, calendar } = change.mandate;
  const today = calendar.dateAt(change.at);
  const known = [ledger.valuedOn, ...dates].filter((date) => date && date <= today);
  const last = ledger.opened && known.sort().at(-1);
  await bookActions(change, data, last);
  return last;
}

/** Books all of the drafts or none. A draft's `forced`, and the event's, hold the doubts so far. */
export async function book(
  change: Change,
  drafts: Draft[],
  event: Booked,
  booking: Booking,
): Promise<Entry[]> {
  const { mandate, at, notify } = change;
  const today = mandate.calendar.dateAt(at);
  const future = drafts.find(({ date }) => date > today);
  if (future)
    throw new InputError(
      `The ${future.kind} is dated ${future.date}, after today. Book it once it has happened.`,
    );
  if (!drafts.every(isBalanced)) throw new Error("An entry's postings do not balance.");
  rateDividends(drafts, new Units(mandate, booking.data));
  addDoubts(mandate, drafts, booking.data);
  refuseDoubts([...(event.forced ?? []), ...drafts.flatMap(({ forced = [] }) => forced)], booking);

  const entries = await recordEntries(change, drafts, event);
  if (entries.length === 0) return entries;
  const date = await bookDueActions(
    change,
    booking,
    drafts.map(({ date, undated }) => (undated ? undefined : date)),
  );
  if (booking.data && date) {
    await recordCloses(change, booking.data, date);
    await checkConstraints(change, booking.data);
  }
  const overdraft = spendsCash(entries) && describeOverdraft(mandate.ledger.on(), mandate.currency);
  if (overdraft) await notify("overdraft", overdraft);
  const unordered = entries
    .filter(({ trade }) => trade && !trade.order)
    .map(({ id, asset }) => `${id} in ${asset}`);
  if (unordered.length > 0)
    await notify(
      "unordered-trade",
      `${formatCount(unordered.length, "trade")} booked with no order: ${formatList(unordered)}.`,
    );
  return entries;
}

/** So that a payment can be set against what was earned in another currency. */
function rateDividends(drafts: Draft[], units: Units): void {
  for (const draft of drafts) {
    const { kind, asset, date, terms, reverses } = draft;
    if (kind !== "dividend" || !asset || terms || reverses) continue;
    const paidIn = currencyOf(draft);
    const earnedIn = units.quote(asset)?.currency ?? HOME;
    const rate = units.rate(paidIn, date) / units.rate(earnedIn, date);
    if (paidIn !== earnedIn && rate > 0) draft.dividendRate = rate;
  }
}

function isBalanced({ postings }: Draft): boolean {
  const sumIn = (currency?: string): Big =>
    total(postings.flatMap((posting) => (posting.currency === currency ? posting.amount : [])));
  return postings.every(({ currency }) => sumIn(currency).eq(0));
}

function refuseDoubts(doubts: string[], { force }: Booking): void {
  if (doubts.length === 0 || force) return;
  const more = doubts.length - MAX_DOUBTS_SHOWN;
  const lines = [...doubts.slice(0, MAX_DOUBTS_SHOWN), ...(more > 0 ? [`And ${more} more.`] : [])];
  throw new InputError(
    `${lines.join("\n")}\nNothing was booked. If it is right as it is, add --force.`,
  );
}

/** Leaves out the currencies that are `covered` by an open order. */
export function describeOverdraft(
  { byCurrency }: Balances,
  fund: string,
  covered: string[] = [],
): string | undefined {
  const hasForeign = [...byCurrency.cash.keys()].some(Boolean);
  const overdrawn = [...byCurrency.cash]
    .filter(([currency, cash]) => cash.lt(0) && !covered.includes(currency))
    .map(([currency, cash]) => `${formatAmount(-cash)}${hasForeign ? ` ${currency || fund}` : ""}`);
  if (overdrawn.length === 0) return undefined;
  const first = hasForeign ? "Book any conversion that is missing, pay" : "Pay";
  return `The cash is overdrawn by ${overdrawn.join(" and ")}. ${first} money in, or raise it with \`mandate trigger --flows\`.`;
}
