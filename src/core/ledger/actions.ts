/** Corporate actions follow from their terms and from what was held, so a late trade restates them. */
import type Big from "big.js";
import { daysBetween } from "../market/dates.ts";
import { applyRatio, money, ratioValue, ZERO } from "./decimal.ts";
import {
  addShares,
  costOf,
  currencyOf,
  type Draft,
  type Entry,
  HOME,
  inCurrency,
  isAction,
  type Posting,
  posted,
  posting,
  type Quote,
  reversal,
  shareChanges,
  shares,
  type Terms,
} from "./entries.ts";
import { byEffect, type Ledger } from "./ledger.ts";

/** Sources date one action this many days apart. */
export const SAME_ACTION_DAYS = 7;
/** A person may book a split this long after it happened. */
const LATE_SPLIT_DAYS = 62;

/** What an action does to a holding of `held` shares. */
function actionPostings({ kind, asset = "", terms = {} }: Draft, held: Big): Posting[] {
  const { ratio, into = asset, paper, quote } = terms;
  const cash = money(costOf(held, terms.cash ?? 0, quote));
  if (kind === "dividend") {
    const owed = paper ? posting("cash", cash) : posting("receivable", cash, asset);
    return inCurrency(quote?.currency, [...owed, ...posting("dividends", cash.neg(), asset)]);
  }
  const received = ratio ? applyRatio(held, ratio) : ZERO;
  const fraction = paper?.price ? received.mod(1) : ZERO;
  const inLieu = money(costOf(fraction, paper?.price ?? 0, quote));
  const given = kind === "spin-off" ? ZERO : held;
  const exchange =
    into === asset
      ? shares(asset, received.minus(given), cash.neg())
      : [...shares(asset, given.neg(), cash.neg()), ...shares(into, received)];
  const sale = shares(into, fraction.neg(), inLieu.neg());
  return inCurrency(quote?.currency, [...exchange, ...sale, ...posting("cash", cash.plus(inLieu))]);
}

/** Whether two entries are one corporate action, as the data, an operator or a broker report it. */
export function isSameAction(ledger: Ledger, known: Draft, reported: Draft): boolean {
  if (known.asset !== reported.asset || !isAction(reported)) return false;
  const days = Math.abs(daysBetween(known.date, reported.date));
  // Vendors write a spin-off as a dividend, or as a split.
  if (reported.kind === "spin-off") return days === 0;
  if (!isSplit(known) || !isSplit(reported)) return known.kind === reported.kind && days === 0;
  // An undated split is of the time that the book has reached, whatever today is.
  const floats =
    reported.undated && (!("id" in reported) || ledger.unpinned.has(reported as Entry));
  const late = floats
    ? Math.min(days, daysBetween(known.date, ledger.valuedOn ?? known.date))
    : days;
  return isSameSplit(known, reported) ? late <= LATE_SPLIT_DAYS : days <= SAME_ACTION_DAYS;
}

export function isSameSplit(a: Draft, b: Draft): boolean {
  const gap = ratioValue(a.terms?.ratio) / ratioValue(b.terms?.ratio) - 1;
  return isSplit(a) && isSplit(b) && Math.abs(gap) < 0.005;
}

export function isSplit({ kind }: Draft): boolean {
  return kind === "split" || kind === "stock-dividend";
}

/** An action of the data, to be given to `restateActions`. */
export function dataAction(
  kind: "dividend" | "split",
  asset: string,
  date: string,
  terms: Terms,
): Draft {
  const key = `${kind} ${asset} ${date}`;
  return { kind, asset, date, key, terms: { ...terms, fromData: true }, postings: [] };
}

/**
 * The entries that give each action the postings that the holdings now call for, those of the data
 * included. An action that an operator reversed stays so, and one that an operator or a broker gave
 * replaces the data's.
 */
export function restateActions(ledger: Ledger, fromData: Draft[] = []): Draft[] {
  const booked = new Map<string, Entry>();
  for (const entry of ledger.entries) if (entry.terms && entry.key) booked.set(entry.key, entry);
  const offered = new Set(fromData.map(({ key }) => key));
  const dropped = [...booked.values()].filter(
    ({ key, terms }) => terms?.fromData && !offered.has(key),
  );
  // A vendor may correct an ex-date.
  const isMoved = ({ kind, asset, date, terms }: Draft): boolean =>
    Boolean(terms?.fromData) &&
    dropped.some(
      (old) =>
        old.asset === asset &&
        old.kind === kind &&
        Math.abs(daysBetween(old.date, date)) <= SAME_ACTION_DAYS,
    );
  const all: Draft[] = [
    ...[...booked.values()].filter(({ id }) => (ledger.reversals.get(id) ?? { cause: true }).cause),
    ...fromData.filter((action) => !booked.has(action.key as string) && !isMoved(action)),
  ];
  const facts = ledger.live.filter(({ key }) => !key);
  const reported = [...facts, ...all].filter((entry) => isAction(entry) && !entry.terms?.fromData);
  const actions = all.filter(
    (action) =>
      !action.terms?.fromData || !reported.some((other) => isSameAction(ledger, action, other)),
  );

  const held = new Map<string, Big>();
  const wanted: Draft[] = [];
  // Within a day an action keeps the place at which it was first recorded.
  const place = (entry: Draft): number => Number(/\d+$/.exec(entry.key ?? (entry as Entry).id));
  for (const entry of [...facts, ...actions].sort(
    (a, b) => byEffect(a, b) || place(a) - place(b),
  )) {
    const owned = held.get(entry.asset ?? "") ?? ZERO;
    const current = entry.key
      ? { ...entry, postings: owned.gt(0) ? actionPostings(entry, owned) : [] }
      : entry;
    addShares(held, current);
    if (entry.key && current.postings.length > 0) wanted.push(current);
  }
  return restate(
    ledger.live.filter(({ key, terms }) => key && terms),
    wanted,
  );
}

/** Reverses those of the `booked` entries that are not as `wanted`, and books what is missing. */
export function restate(booked: Entry[], wanted: Draft[]): Draft[] {
  const content = ({ key, date, postings }: Draft): string =>
    JSON.stringify([key, date, postings.map((p) => [p.account, p.amount, p.asset, p.quantity])]);
  const missing = new Map(wanted.map((draft) => [content(draft), draft]));
  const stale = booked.filter((entry) => !missing.delete(content(entry)));
  const fresh = [...missing.values()].map((draft) => ({ ...draft, reverses: undefined }));
  return [...stale.map((entry) => reversal(entry, "restated")), ...fresh];
}

/** The terms that a broker's legs amount to, for a holding of `held` shares. */
export function impliedTerms(entry: Draft, held: Big, quote?: Quote): Terms | undefined {
  if (held.lte(0)) return undefined;
  const changes = shareChanges([entry]);
  const into = [...changes.keys()].find((asset) => asset !== entry.asset);
  const received = into ? changes.get(into) : held.plus(changes.get(entry.asset ?? "") ?? 0);
  // They only serve to carry a price over the action, so cash in another currency is left out.
  const paid = currencyOf(entry) === (quote?.currency ?? HOME) ? posted([entry], "cash") : ZERO;
  const cash = paid
    .times(quote?.per ?? 1)
    .div(held)
    .toFixed();
  return received?.gt(0)
    ? { ratio: [received.toFixed(), held.toFixed()], into, cash, quote }
    : undefined;
}
