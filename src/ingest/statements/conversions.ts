/** Trades in currency: on one row, as a quantity and a rate, or on a row for each leg. */
import type Big from "big.js";
import { ZERO } from "../../core/ledger/decimal.ts";
import { quote } from "../../core/phrases.ts";
import { type Entry, type Outcome, unbooked } from "./entry.ts";
import type { ConversionRow } from "./rows.ts";
import { execution, markedAs } from "./trades.ts";
import { amendmentIn, currencyIn, eventIn, statusIn } from "./words.ts";

/** The two currencies of `EUR.USD` or `EUR/USD`. */
export function currencyPair(symbol: string): string[] | undefined {
  const pair = symbol.split(/[./]/);
  return pair.length === 2 && pair.every((code) => currencyIn(code) === code) ? pair : undefined;
}

function whyVoid(entry: Entry): Outcome | undefined {
  const status = entry.text("status");
  if (markedAs(entry) || amendmentIn(status) || entry.ids("originalId").length > 0)
    return unbooked(
      "It cancels or corrects a currency trade. Undo that trade with `mandate reverse`.",
    );
  if (!status || statusIn(status) === "filled") return undefined;
  const reason = `Its status is ${quote(status)}.`;
  return statusIn(status) ? { reason } : unbooked(reason);
}

/** So much of a pair's first currency, at a price in its second. A file may name only the second. */
export function readConversion(entry: Entry): Outcome {
  const { signed, price, isFill } = execution(entry);
  if (isFill && !signed?.abs().gt(0)) return { reason: "Nothing was filled." };
  const [base, counter = price?.currency ?? entry.currency] =
    currencyPair(entry.text("symbol")) ?? [];
  const word = [...entry.texts("side"), ...entry.texts("type")]
    .map(eventIn)
    .find((event) => event === "buy" || event === "sell");
  const voided = whyVoid(entry);
  if (voided) return voided;
  if (!signed?.abs().gt(0) || !price?.value.gt(0) || !counter || base === counter)
    return unbooked("It is a currency trade, and lacks its currencies, its quantity or its rate.");
  if (word === "buy" ? signed.lt(0) : !word && signed.gt(0) && !entry.context.broker?.signed)
    return unbooked("It is a currency trade, and does not show which currency was bought.");

  const gained = word === "sell" ? signed.abs().neg() : signed;
  const common = entry.common();
  const product = gained.abs().times(price.value);
  const gross = entry.figures("gross").find(({ currency = counter }) => currency === counter);
  const paid = gross?.value.abs() ?? product;
  if (paid.minus(product).abs().gt(product.times("0.001").plus("0.01")))
    common.doubts.push(
      `${gained.abs()} × ${price.value} is ${product}, but the amount is ${paid}.`,
    );
  const charges = entry
    .figures("fee")
    .filter(({ value }) => !value.eq(0))
    .map(({ value, currency = counter }) => ({
      currency,
      amount: (entry.context.broker?.negativeCharges ? value.neg() : value.abs()).toFixed(),
    }));
  const legs: ConversionRow["legs"] = [
    { currency: base, amount: gained.toFixed() },
    { currency: counter, amount: paid.times(-gained.s).toFixed() },
  ];
  const terms = { orders: entry.ids("order"), settles: entry.date("settles") };
  return [{ ...common, currency: undefined, kind: "conversion", legs, charges, ...terms }];
}

/** Degiro and Swissquote write a credit in one currency next to a debit in the other. */
export function readLegs(entries: Entry[]): Map<Entry, Outcome> {
  const legOf = (entry: Entry): { currency?: string; amount: Big } => {
    const [figure] = [...entry.figures("net"), ...entry.figures("amount")];
    return { currency: figure?.currency ?? entry.currency, amount: figure?.value ?? ZERO };
  };
  const areLegs = (pair: Entry[]): boolean => {
    const [first, second] = pair.map(legOf);
    const [one, other] = pair.map((entry) => entry.common());
    return (
      Boolean(first.currency && second.currency && first.currency !== second.currency) &&
      first.amount.times(second.amount).lt(0) &&
      one.date === other.date &&
      one.account === other.account &&
      pair[0].text("order") === pair[1].text("order")
    );
  };
  const outcomes = new Map<Entry, Outcome>();
  for (const [position, entry] of entries.entries()) {
    if (outcomes.has(entry)) continue;
    const next = entries[position + 1];
    const voided = whyVoid(entry) ?? (next && areLegs([entry, next]) && whyVoid(next));
    if (voided || !next || !areLegs([entry, next])) {
      const alone = "It is one leg of a currency trade, and the other is not next to it.";
      outcomes.set(entry, voided || unbooked(alone));
      continue;
    }
    const legs = [entry, next]
      .map(legOf)
      .map(({ currency, amount }) => ({ currency, amount: amount.toFixed() }));
    const place = entry.place.replace(/ (\d+)$/, `s $1, ${next.row.line}`);
    const row = { ...entry.common(), place, currency: undefined, legs, charges: [] };
    outcomes.set(entry, [{ ...row, kind: "conversion", orders: entry.ids("order") }]).set(next, []);
  }
  return outcomes;
}
