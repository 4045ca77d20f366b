/** What makes an entry doubtful, so that it is booked only by force. */
import {
  isSameAction,
  isSameSplit,
  restateActions,
  SAME_ACTION_DAYS,
} from "../../core/ledger/actions.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import { matchDividends } from "../../core/ledger/dividends.ts";
import {
  amounts,
  currencyOf,
  type Draft,
  isAction,
  posted,
  shareChanges,
} from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { daysBetween } from "../../core/market/dates.ts";
import { Series } from "../../core/market/series.ts";
import { formatAmount, formatIn, formatList } from "../../core/phrases.ts";
import type { FreshData } from "../data.ts";
import type { Mandate } from "../state.ts";
import { Units } from "./units.ts";

/** A fee, tax or interest of more than this share of wealth is likely a slip of the finger. */
const MOST_CHARGE = 0.05;
const MOST_MOVE = 0.15;

export function doubt(draft: Draft, sentence: string): void {
  draft.forced = [
    ...(draft.forced ?? []),
    draft.source ? `${draft.source}: ${sentence}` : sentence,
  ];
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

/** The doubts that hold for an entry wherever it comes from. */
export function addDoubts(mandate: Mandate, drafts: Draft[], data?: FreshData): void {
  const { ledger, openedOn } = mandate;
  const units = new Units(mandate, data);
  const trial = ledger.copy();
  const tried = drafts.map((draft) => trial.add(draft));
  for (const draft of restateActions(trial)) trial.add(draft);
  const { unpaid, unmatched } = matchDividends(trial);
  const short = shortHoldings(trial);
  for (const asset of short.size > 0 ? shortHoldings(ledger).keys() : []) short.delete(asset);

  for (const [position, draft] of drafts.entries()) {
    const { kind, date, asset, postings } = draft;
    const cash = posted([draft], "cash").toNumber();
    const what = `The ${kind} of ${formatIn(currencyOf(draft), Math.abs(cash))} on ${date}`;
    if (date < (openedOn ?? "") && !draft.reverses)
      doubt(
        draft,
        `The ${kind} of ${date} is from before the book opened, on ${openedOn}, so the opening balances may already include it.`,
      );
    if (draft.kind === "reversal" && draft.reverses === ledger.entries[0].id)
      doubt(draft, `${draft.reverses} is the opening, which every return starts from.`);
    if (!draft.reverses) {
      doubtCorrected(ledger, draft);
      if (isAction(draft)) doubtRivals(ledger, draft);
    }
    const isCharge = ["fee", "tax", "interest"].includes(kind);
    if (isCharge || (cash < 0 && ["withdrawal", "correction"].includes(kind))) {
      const book = trial.openedBy(date).on([date, trial.opened ?? ""].sort()[1]);
      const appraised = units.appraise(book, date);
      const worth = appraised.worth([draft], "cash").toNumber();
      const wealth = appraised.wealth.toNumber() - worth;
      if (Math.abs(worth) > (isCharge ? MOST_CHARGE : 1) * wealth)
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
          `${formatIn(currencyOf(entry), Number(entry.postings[0].amount))} from ${entry.asset} (${entry.id})`,
      );
      doubt(
        draft,
        `${what} matches no dividend receivable, so it may count twice: ${formatList(earned, 3)}.`,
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

/** A reconciliation has already made up for whatever the book lacked on its day. */
function doubtCorrected({ live }: Ledger, draft: Draft): void {
  if (draft.undated || draft.kind === "correction" || draft.kind === "forward") return;
  const moved = [...shareChanges([draft]).keys()];
  const paidIn = [currencyOf(draft), ...amounts([draft], "cash").keys()];
  const correction = live.find(
    (entry) =>
      entry.kind === "correction" &&
      !entry.undated &&
      entry.date >= draft.date &&
      (moved.length > 0
        ? moved.some((asset) => shareChanges([entry]).has(asset))
        : [...amounts([entry], "cash").keys()].some((currency) => paidIn.includes(currency))),
  );
  if (correction)
    doubt(
      draft,
      `The correction ${correction.id} of ${correction.date} may already cover this ${draft.kind}. If so, reverse that first.`,
    );
}

/** An action that would displace another one of the data's, or may be one that they date otherwise. */
function doubtRivals(ledger: Ledger, draft: Draft): void {
  for (const entry of ledger.live) {
    if (!entry.terms?.fromData || entry.asset !== draft.asset || isSameSplit(entry, draft))
      continue;
    const ratio = entry.terms.ratio ? ` ${entry.terms.ratio.join(":")}` : "";
    const rival = `the data's ${entry.kind}${ratio} of ${entry.date}, ${entry.id}`;
    if (isSameAction(ledger, entry, draft))
      doubt(draft, `The ${draft.kind} of ${draft.asset} would replace ${rival}.`);
    else if (
      draft.kind === "spin-off" &&
      Math.abs(daysBetween(entry.date, draft.date)) <= SAME_ACTION_DAYS
    )
      doubt(draft, `If ${rival}, is this spin-off, it would count twice. Then give it that date.`);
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
