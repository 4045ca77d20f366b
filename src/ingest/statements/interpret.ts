/** Gives each row of a section to the reader of its kind. */
import { quote } from "../../core/phrases.ts";
import { actionKey, actionTerms, readAction } from "./actions.ts";
import { readCash, readTradeTax } from "./cash.ts";
import { listsHoldings, meaningOf, otherSecurity, remarkIn, repetitions } from "./classify.ts";
import { readConversion, readLegs } from "./conversions.ts";
import { type Entry, type Outcome, unbooked } from "./entry.ts";
import { isCashRow, readCashReport, readHolding } from "./holdings.ts";
import type { ActionRow } from "./rows.ts";
import { type Candidate, inferSigns, readTrade } from "./trades.ts";
import {
  actionIn,
  amendmentIn,
  type Content,
  CURRENCY_TRADE,
  isAction,
  statusIn,
} from "./words.ts";

/** `everything` is the entries of all sections. The later legs of an action yield no rows. */
export function interpret(
  all: Entry[],
  named: Exclude<Content, "report" | "grants"> | undefined,
  everything: Entry[],
): Map<Entry, Outcome> {
  const outcomes = new Map<Entry, Outcome>();
  const without = (entries: Entry[], find: (entry: Entry) => Outcome | undefined): Entry[] =>
    entries.filter((entry) => {
      const outcome = find(entry);
      if (outcome) outcomes.set(entry, outcome);
      return !outcome;
    });
  const filled = without(all, remarkIn);
  if (filled.length === 0) return outcomes;
  const content = named ?? (listsHoldings(filled) ? "positions" : "events");
  const entries =
    content === "balances" ? filled : without(filled, repetitions(filled, content === "positions"));
  const signed =
    filled[0].context.broker?.signed ??
    entries.some((entry) => (entry.number("net") ?? entry.number("amount"))?.lt(0));
  const trades: Candidate[] = [];
  const currencyLegs: Entry[] = [];
  const actions = new Map<string, { kind?: ActionRow["kind"]; legs: Entry[] }>();

  const read = (entry: Entry): Outcome | undefined => {
    const other = otherSecurity(entry);
    const notShares = `It is ${other}, and the book holds only shares and cash.`;
    if (content === "balances") return readCashReport(entry, entries);
    if (content === "trade-taxes") return readTradeTax(entry, everything);
    if (content === "positions")
      return other && !isCashRow(entry) ? { reason: notShares } : readHolding(entry);
    const meaning = content === "events" ? meaningOf(entry) : content;
    if (typeof meaning === "object") return other ? unbooked(notShares) : meaning;
    if (meaning === "exchange") {
      if (other === CURRENCY_TRADE && entry.text("symbol")) return readConversion(entry);
      currencyLegs.push(entry);
      return undefined;
    }
    if (meaning === "trade" || meaning === "buy" || meaning === "sell") {
      // Flex gives a currency trade no ISIN.
      const isUnnamed = !entry.instrument && entry.context.broker?.negativeCharges && !other;
      if (other === CURRENCY_TRADE || (isUnnamed && entry.ids("order").length === 0))
        return readConversion(entry);
      if (other) return unbooked(notShares);
      trades.push({ entry, side: meaning === "trade" ? undefined : meaning });
      return undefined;
    }
    const status = entry.text("status");
    if (status && (amendmentIn(status) || statusIn(status) !== "filled"))
      return unbooked(`Its status is ${quote(status)}.`);
    if (meaning !== "actions" && !isAction(meaning)) return readCash(entry, meaning, signed);
    if (other) return unbooked(notShares);
    const kind = meaning === "actions" ? actionIn(actionTerms(entry)) : meaning;
    const key = actionKey(entry, kind);
    actions.set(key, { kind, legs: [...(actions.get(key)?.legs ?? []), entry] });
    return undefined;
  };
  without(entries, read);

  for (const [entry, outcome] of readLegs(currencyLegs)) outcomes.set(entry, outcome);
  const signs = inferSigns(trades);
  for (const trade of trades) outcomes.set(trade.entry, readTrade(trade, signs));
  for (const { kind, legs } of actions.values()) {
    const outcome = readAction(legs, kind);
    for (const leg of legs)
      outcomes.set(leg, Array.isArray(outcome) && leg !== legs[0] ? [] : outcome);
  }
  return outcomes;
}
