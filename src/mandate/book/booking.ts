/** The one way into the book, for a command, a broker's file and paper trading alike. */
import { InputError } from "../../core/errors.ts";
import { restateActions } from "../../core/ledger/actions.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import { total } from "../../core/ledger/decimal.ts";
import { matchDividends } from "../../core/ledger/dividends.ts";
import { type Draft, type Entry, posted, reversal } from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { Series } from "../../core/market/series.ts";
import { formatAmount, formatCount, formatList } from "../../core/phrases.ts";
import type { FreshData } from "../data.ts";
import type { Booked } from "../events.ts";
import type { Change } from "../journal.ts";
import type { Mandate } from "../state.ts";
import { checkLimits } from "./breaches.ts";
import { bookActions, recordCloses, recordEntries } from "./valuation.ts";

/** A fee, tax or interest of more than this share of wealth is likely a slip of the finger. */
const MOST_CHARGE = 0.05;
const MOST_MOVE = 0.15;
const MOST_DOUBTS_SHOWN = 20;

export interface Booking {
  /** Absent if the data cannot be read just now. The next valuation then makes up for it. */
  data?: FreshData;
  /** Books in spite of any doubts, which go on record. */
  force?: boolean;
}

/** Books the data's actions as far as the book is valued or has `dates`, and gives that day. */
export async function catchUpTo(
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
  if (drafts.some(({ postings }) => !total(postings.map(({ amount }) => amount)).eq(0)))
    throw new Error("An entry's postings do not balance.");
  addDoubts(mandate, drafts, booking.data);
  refuseDoubts([...(event.forced ?? []), ...drafts.flatMap(({ forced = [] }) => forced)], booking);

  const entries = await recordEntries(change, drafts, event);
  if (entries.length === 0) return entries;
  const date = await catchUpTo(
    change,
    booking,
    drafts.map(({ date, undated }) => (undated ? undefined : date)),
  );
  if (booking.data && date) {
    await recordCloses(change, booking.data, date);
    await checkLimits(change, booking.data);
  }
  const overdraft = posted(entries, "cash").lt(0) && describeOverdraft(mandate.ledger.on());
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

function refuseDoubts(doubts: string[], { force }: Booking): void {
  if (doubts.length === 0 || force) return;
  const more = doubts.length - MOST_DOUBTS_SHOWN;
  const lines = [...doubts.slice(0, MOST_DOUBTS_SHOWN), ...(more > 0 ? [`And ${more} more.`] : [])];
  throw new InputError(
    `${lines.join("\n")}\nNothing was booked. If it is right as it is, add --force.`,
  );
}

export function doubt(draft: Draft, sentence: string): void {
  draft.forced = [...(draft.forced ?? []), draft.place ? `${draft.place}: ${sentence}` : sentence];
}

/** Doubts a trade whose price is far from all of the `references` that are known. */
export function doubtPrice(draft: Draft, references: number[]): void {
  const price = Number(draft.trade?.price);
  const known = references.filter(Boolean);
  if (known.length > 0 && known.every((other) => Math.abs(price / other - 1) > MOST_MOVE))
    doubt(
      draft,
      `${draft.asset} at ${price} is far from its price of ${known[0]}. Check the price and its unit.`,
    );
}

/** An asset's close on `date` in the data, or else the book's last price for it, or 0. */
export function priceOn(
  asset: string,
  date: string,
  { prices }: Balances,
  data?: FreshData,
): number {
  return (data && new Series(data.closes, asset).on(date)) || (prices.get(asset)?.price ?? 0);
}

/** Roughly, since a book that has never been valued has no prices of its own. */
export function roughWealth(balances: Balances, date: string, data?: FreshData): number {
  const unpriced = balances.positions.filter(({ price }) => price === undefined);
  const values = unpriced.map(({ asset, quantity }) =>
    quantity.times(priceOn(asset, date, balances, data)),
  );
  return total([balances.wealth, ...values]).toNumber();
}

/** The doubts that hold for an entry wherever it comes from. */
function addDoubts({ ledger, openedOn }: Mandate, drafts: Draft[], data?: FreshData): void {
  const trial = ledger.copy();
  const tried = drafts.map((draft) => trial.add(draft));
  for (const draft of restateActions(trial)) trial.add(draft);
  const { unpaid, unmatched } = matchDividends(trial);
  const short = shortHoldings(trial);
  for (const asset of short.size > 0 ? shortHoldings(ledger).keys() : []) short.delete(asset);

  for (const [position, draft] of drafts.entries()) {
    const { kind, date, asset, postings } = draft;
    const cash = posted([draft], "cash").toNumber();
    const what = `The ${kind} of ${formatAmount(Math.abs(cash))} on ${date}`;
    if (date < (openedOn ?? "") && !draft.reverses)
      doubt(
        draft,
        `The ${kind} of ${date} is from before the book opened, on ${openedOn}, so the opening may have it already.`,
      );
    const isCharge = ["fee", "tax", "interest"].includes(kind);
    if (isCharge || (cash < 0 && ["withdrawal", "correction"].includes(kind))) {
      const book = trial.openedBy(date).on([date, trial.opened ?? ""].sort()[1]);
      const wealth = roughWealth(book, date, data) - cash;
      if (Math.abs(cash) > (isCharge ? MOST_CHARGE : 1) * wealth)
        doubt(
          draft,
          `${what} is ${isCharge ? "over 5% of" : "more than"} the fund's wealth, ${formatAmount(wealth)}.`,
        );
    }
    const owed = unpaid.filter(
      (entry) => entry.date <= date && (asset ?? entry.asset) === entry.asset,
    );
    if (cash > 0 && owed.length > 0 && unmatched.includes(tried[position])) {
      const earned = owed.map(
        (entry) =>
          `${formatAmount(Number(entry.postings[0].amount))} from ${entry.asset} (${entry.id})`,
      );
      doubt(
        draft,
        `${what} fits none that the book has earned, so it may count twice: ${formatList(earned, 3)}.`,
      );
    }
    for (const posting of postings) {
      const fault = posting.quantity?.startsWith("-") && short.get(posting.asset as string);
      if (fault)
        doubt(
          draft,
          `With the ${kind} of ${date} the book would hold ${fault}. Book what is missing first.`,
        );
    }
  }
}

/** For each asset of which the book ever held less than none, how many and when it first did. */
function shortHoldings(ledger: Ledger): Map<string, string> {
  const short = new Map<string, string>();
  // What a book with no known opening day sells, it had from the start.
  for (const [{ date, entries }, { shares }] of ledger.openedBy("").history())
    for (const { asset = "" } of entries.flatMap(({ postings }) => postings))
      if (shares.get(asset)?.lt(0) && !short.has(asset))
        short.set(asset, `${shares.get(asset)} shares of ${asset} on ${date}`);
  return short;
}

export function describeOverdraft({ cash }: Balances): string | undefined {
  if (cash.gte(0)) return undefined;
  return `The cash is overdrawn by ${formatAmount(-cash.toNumber())}. Pay money in, or raise it with \`mandate trigger --flows\`.`;
}

/** Undoes an entry, or the trade with that id, as of its own date. */
export function reverse(change: Change, wanted: string, booking: Booking): Promise<Entry[]> {
  const { ledger, name } = change.mandate;
  const fills = ledger.live.filter(
    ({ trade, ids }) => trade && (trade.id === wanted || ids?.includes(wanted)),
  );
  const named = ledger.find(wanted) ?? (fills.length === 1 ? fills[0] : undefined);
  if (!named)
    throw new InputError(
      `${name} has ${fills.length > 1 ? "several fills" : "no entry or fill"} ${wanted}. Give an entry_id of the view \`ledger\`, such as E${ledger.entries.length}.`,
    );
  // An action that was restated lives on under its key.
  const entry = (named.key && ledger.live.find(({ key }) => key === named.key)) || named;
  const undone = ledger.reversals.get(entry.id);
  if (undone)
    throw new InputError(
      `${entry.id} is already reversed, by ${undone.id}. To book it again, reverse that.`,
    );
  const original =
    entry.kind === "reversal" ? (ledger.find(entry.reverses as string) as Entry) : undefined;
  if (entry.kind === "settlement" || entry.cause === "restated")
    throw new InputError(
      `${entry.id} only follows from other entries (${entry.key ?? original?.key}). Reverse the one that is wrong.`,
    );
  const again = original && { ...original, reverses: entry.id, forced: undefined };
  return book(change, [again ?? reversal(entry)], { kind: "adjusted" }, booking);
}
