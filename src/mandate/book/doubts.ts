/** The checks before booking. A doubt is a failed check, which only --force overrides. */
import {
  isSameAction,
  isSameSplit,
  restateActions,
  SAME_ACTION_DAYS,
} from "../../core/ledger/actions.ts";
import { matchDividends } from "../../core/ledger/dividends.ts";
import {
  amounts,
  currencyOf,
  type Draft,
  type Entry,
  isAction,
  posted,
  shareChanges,
} from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { daysBetween } from "../../core/market/dates.ts";
import { formatAmount, formatIn, formatList } from "../../core/phrases.ts";
import type { MandateData } from "../data.ts";
import type { Mandate } from "../state.ts";
import { Units } from "./units.ts";

/** A fee, tax or interest of more than this share of wealth is likely a typing error. */
const MAX_CHARGE = 0.05;
const MAX_PRICE_MOVE = 0.15;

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
  if (known.length > 0 && known.every((other) => Math.abs(price / other - 1) > MAX_PRICE_MOVE))
    doubt(
      draft,
      `${draft.asset} at ${price} is far from its price of ${known[0]}. Check the price and its unit.`,
    );
}

/** The doubts that hold for an entry wherever it comes from. */
export function addDoubts(mandate: Mandate, drafts: Draft[], data?: MandateData): void {
  const { ledger, openedOn } = mandate;
  const units = new Units(mandate, data);
  const trial = ledger.copy();
  const tried = drafts.map((draft) => trial.add(draft));
  for (const draft of restateActions(trial)) trial.add(draft);
  const { unpaid, unmatched } = matchDividends(trial);
  const short = shortHoldings(trial);
  for (const asset of short.size > 0 ? shortHoldings(ledger).keys() : []) short.delete(asset);

  for (const [position, draft] of drafts.entries()) {
    const { kind, date, postings, reverses } = draft;
    if (date < (openedOn ?? "") && !reverses)
      doubt(
        draft,
        `The ${kind} of ${date} is from before the book opened, on ${openedOn}, so the opening balances may already include it.`,
      );
    if (kind === "reversal" && reverses === ledger.entries[0].id)
      doubt(draft, `${reverses} is the opening, which every return starts from.`);
    if (!reverses) doubtCorrected(ledger, draft);
    if (!reverses && isAction(draft)) doubtDuplicateAction(ledger, draft);
    doubtSize(trial, units, draft);
    if (unmatched.includes(tried[position])) doubtUnmatchedDividend(unpaid, draft);
    for (const { asset = "", quantity } of postings)
      if (quantity?.startsWith("-") && short.has(asset))
        doubt(
          draft,
          `With the ${kind} of ${date} the book would hold ${short.get(asset)}. Book what is missing first.`,
        );
  }
}

function describePayment(draft: Draft): string {
  const cash = posted([draft], "cash").abs().toNumber();
  return `The ${draft.kind} of ${formatIn(currencyOf(draft), cash)} on ${draft.date}`;
}

/** A charge or an outflow that is too large for the fund. `trial` has the draft already. */
function doubtSize(trial: Ledger, units: Units, draft: Draft): void {
  const { kind, date } = draft;
  const isCharge = ["fee", "tax", "interest"].includes(kind);
  const isOutflow = ["withdrawal", "correction"].includes(kind) && posted([draft], "cash").lt(0);
  if (!isCharge && !isOutflow) return;
  const book = units.appraise(trial.openedBy(date).on([date, trial.opened ?? ""].sort()[1]), date);
  const worth = book.worth([draft], "cash").toNumber();
  const wealth = book.wealth.toNumber() - worth;
  if (Math.abs(worth) > (isCharge ? MAX_CHARGE : 1) * wealth)
    doubt(
      draft,
      `${describePayment(draft)} is ${isCharge ? "over 5% of" : "more than"} the fund's wealth, ${formatAmount(wealth)}.`,
    );
}

/** A payment that settles no receivable, while some are `unpaid`. */
function doubtUnmatchedDividend(unpaid: Entry[], draft: Draft): void {
  const receivables = unpaid
    .filter(({ date, asset }) => date <= draft.date && (draft.asset ?? asset) === asset)
    .map(
      (entry) =>
        `${formatIn(currencyOf(entry), Number(entry.postings[0].amount))} from ${entry.asset} (${entry.id})`,
    );
  if (receivables.length > 0 && posted([draft], "cash").gt(0))
    doubt(
      draft,
      `${describePayment(draft)} matches no dividend receivable, so it may count twice: ${formatList(receivables, 3)}.`,
    );
}

/** A reconciliation has already corrected whatever the book lacked on its day. */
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
function doubtDuplicateAction(ledger: Ledger, draft: Draft): void {
  for (const entry of ledger.live) {
    if (!entry.terms?.fromData || entry.asset !== draft.asset || isSameSplit(entry, draft))
      continue;
    const ratio = entry.terms.ratio ? ` ${entry.terms.ratio.join(":")}` : "";
    const existing = `the data's ${entry.kind}${ratio} of ${entry.date}, ${entry.id}`;
    if (isSameAction(ledger, entry, draft))
      doubt(draft, `The ${draft.kind} of ${draft.asset} would replace ${existing}.`);
    else if (
      draft.kind === "spin-off" &&
      Math.abs(daysBetween(entry.date, draft.date)) <= SAME_ACTION_DAYS
    )
      doubt(
        draft,
        `If ${existing}, is this spin-off, it would count twice. Then give it that date.`,
      );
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
