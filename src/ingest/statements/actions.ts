/** Corporate actions, whose legs are on rows of their own. */
import Big from "big.js";
import { total } from "../../core/ledger/decimal.ts";
import { addDays, isWeekday } from "../../core/market/dates.ts";
import { quote } from "../../core/phrases.ts";
import { type Entry, ISIN, type Outcome, unbooked } from "./entry.ts";
import { BROKERS } from "./headers.ts";
import type { ActionRow, Instrument } from "./rows.ts";
import { markedAs } from "./trades.ts";

/** Interactive Brokers ends a description with the leg's `(symbol, name, ISIN)`. */
const LEG = / \(([^,()]+), (.{1,120}), ([A-Z\d]*)\)$/;

export const actionTerms = (entry: Entry): string => entry.text("description").replace(LEG, "");

/** What the legs of one action share. Elsewhere than at IB, a leg has only its day and type. */
export function actionKey(entry: Entry, kind?: ActionRow["kind"]): string {
  const type = entry.text("type");
  const hasTwoAssets = kind === "rename" || kind === "takeover" || /reverse/i.test(type);
  const terms = entry.subject ? actionTerms(entry) : hasTwoAssets ? kind : entry.text("symbol");
  const { account, date } = entry.common();
  return JSON.stringify([account, date, kind, entry.text("actionId") || terms]);
}

function legInstrument(entry: Entry): Instrument | undefined {
  const [, symbol, , code] = LEG.exec(entry.text("description")) ?? [];
  if (entry.instrument || !symbol) return entry.instrument;
  return { symbol: symbol.replace(/\.OLD$/, ""), isin: ISIN.test(code) ? code : undefined };
}

/**
 * Interactive Brokers dates an action on the evening before its ex-date, and reports it later. Booked
 * on that evening's day, a split's new shares would be valued at the old close.
 */
function exDate(entry: Entry, date?: string): string | undefined {
  if (!date || (entry.date("date", "reportdate") ?? date) <= date) return date;
  return [1, 2, 3].map((days) => addDays(date, days)).find(isWeekday);
}

export function readAction(entries: Entry[], kind?: ActionRow["kind"]): Outcome {
  const [first] = entries;
  const changes = new Map<string, { instrument: Instrument; quantity: Big }>();
  for (const entry of entries) {
    const instrument = legInstrument(entry);
    const quantity = entry.number("quantity");
    if (!kind || !instrument || !quantity)
      return unbooked(
        `The corporate action ${quote(actionTerms(entry) || entry.text("type"))} is not recognised.`,
      );
    const key = JSON.stringify(instrument);
    changes.set(key, { instrument, quantity: quantity.plus(changes.get(key)?.quantity ?? 0) });
  }
  const legs = [...changes.values()].filter(({ quantity }) => !quantity.eq(0));
  const paid = (entry: Entry): Big =>
    entry.number("gross") ??
    entry.number("net") ??
    entry.figures("amount").find(({ key }) => key !== "value")?.value ??
    new Big(0);
  const cash = total(entries.map(paid));
  if (legs.length === 0 && cash.eq(0))
    return entries.length > 1
      ? { reason: "The legs of the corporate action cancel out." }
      : unbooked("The corporate action gives no change of shares.");

  const common = first.common();
  const outgoing = legs.find(({ quantity }) => quantity.lt(0));
  const instrument = first.subject ?? (outgoing ?? [...changes.values()][0]).instrument;
  if (entries.some((entry) => markedAs(entry) === "cancels"))
    common.doubts.push("It reverses all or part of an earlier corporate action.");
  const isPlain = first.context.broker === BROKERS.schwab && kind !== "spin-off" && legs.length < 3;
  if (!first.subject && !isPlain)
    common.doubts.push(
      "The file does not state the action's terms, so check its asset and its changes of shares.",
    );
  const lines = entries.map(({ row }) => row.line).join(", ");
  return [
    {
      ...common,
      kind: kind as ActionRow["kind"],
      date: exDate(first, common.date),
      place: entries.length > 1 ? first.place.replace(/ \d+$/, `s ${lines}`) : first.place,
      ids: [...new Set(entries.flatMap((entry) => entry.ids("id")))],
      instrument,
      legs: legs.map((leg) => ({ ...leg, quantity: leg.quantity.toFixed() })),
      cash: cash.toFixed(),
    },
  ];
}
