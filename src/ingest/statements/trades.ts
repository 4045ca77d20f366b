/** Trades, their cancellations and their corrections. */
import type Big from "big.js";
import { total } from "../../core/ledger/decimal.ts";
import { quote } from "../../core/phrases.ts";
import { convertedAmount, settle, settleConverted } from "./charges.ts";
import { type Entry, type Figure, type Outcome, unbooked } from "./entry.ts";
import { isAveragePrice, isFilledQuantity } from "./headers.ts";
import type { StatementRow, TradeRow } from "./rows.ts";
import { amendmentIn, FIX_CODES, slug, statusIn } from "./words.ts";

type Amendment = "cancels" | "corrects";
type Side = TradeRow["side"];
export interface Candidate {
  entry: Entry;
  /** As a word gives it. */
  side: Side;
}

/** How a section uses signs, from its rows that amend nothing. */
interface Signs {
  /** Of a charge that was paid, and of the quantity of a sale. */
  charge: number;
  sale: number;
  /** Of the amount, on each side. */
  amount: Record<"buy" | "sell", number>;
  quantitiesAreSigned: boolean;
}

const sign = (value?: Big): number => value?.cmp(0) ?? 0;
const cashOf = (entry: Entry): Big | undefined => entry.number("net") ?? entry.number("amount");

/** The commonest sign or, in a tie, the first. */
function usualSign(values: (Big | undefined)[]): number {
  const signs = values.map(sign).filter(Boolean);
  return Math.sign(signs.reduce((net, each) => net + each, 0)) || (signs[0] ?? 0);
}

export function inferSigns(candidates: Candidate[]): Signs {
  const broker = candidates[0]?.entry.context.broker;
  const plain = candidates.filter(({ entry }) => !markedAs(entry));
  const on = (side: Side): Entry[] =>
    plain.filter((each) => each.side === side).map(({ entry }) => entry);
  const buys = on("buy").filter((entry) => sign(entry.number("quantity")) >= 0);
  const charges = [...buys, ...on("sell"), ...on(undefined)]
    .flatMap((entry) => entry.figures("fee"))
    .filter(({ key }) => !key.includes("rebate"))
    .map(({ value }) => value);
  return {
    charge: broker?.negativeCharges ? -1 : sign(total(charges)) || usualSign(charges) || 1,
    sale: usualSign(on("sell").map((entry) => entry.number("quantity"))),
    amount: { buy: usualSign(buys.map(cashOf)), sell: usualSign(on("sell").map(cashOf)) },
    quantitiesAreSigned:
      broker?.signed ?? on(undefined).some((entry) => sign(entry.number("quantity")) < 0),
  };
}

/** ExecType and ExecTransType, in words. */
function executionTypes(entry: Entry): string[] {
  return entry
    .fields("execType")
    .map(({ key, cell }) => FIX_CODES[key]?.[String(cell).toUpperCase()] ?? slug(String(cell)));
}

/** Whether a row's type or code says that it amends a trade. */
export function markedAs(entry: Entry): Amendment | undefined {
  const codes = [...entry.texts("code"), ...entry.texts("description")];
  if (codes.some((text) => /^(?:\w{1,3};)*Ca(?:;\w{1,3})*$/.test(text))) return "cancels";
  const executions = executionTypes(entry).filter((type) =>
    /trade|bust|correct|^cancel$/.test(type),
  );
  // Fidelity's action holds the asset's name, which may hold any word.
  const types = entry.texts("type").map((text) => text.replace(/\(CA\)|\bCA$/, ""));
  const marks = [...entry.texts("side"), ...types, ...executions].map(amendmentIn);
  return marks.includes("cancels") ? "cancels" : marks.find(Boolean);
}

/** The quantity, the price that goes with it, and whether they are the order's so far. */
interface Execution {
  signed?: Big;
  price?: Figure;
  /** The quantity is what was filled, not what was ordered. */
  isFill: boolean;
  cumulative: boolean;
}

export function execution(entry: Entry): Execution {
  const { headings } = entry.context;
  const key = headings.quantity?.[0].key ?? "";
  const isLast = /^(?:last|execqty)/.test(key);
  const isRunning = !isLast && "cumulativeQuantity" in headings;
  const average = headings.price?.find((heading) => isAveragePrice(heading.key));
  const cumulative =
    isRunning || (isFilledQuantity(key) && !!average && entry.ids("id").length === 0);
  const single = headings.price?.find((heading) => heading !== average);
  const wanted = (cumulative ? average : isLast ? single : undefined) ?? headings.price?.[0];
  const under = (figures: Figure[], heading?: { key: string }): Figure | undefined =>
    figures.find((figure) => !heading || figure.key === heading.key);
  return {
    signed: isRunning
      ? entry.number("cumulativeQuantity")
      : under(entry.figures("quantity"), headings.quantity?.[0])?.value,
    price: under(entry.figures("price"), wanted),
    isFill: isLast || isRunning || isFilledQuantity(key),
    cumulative,
  };
}

/** What a status, a flag or a remark says of a row. Adds to `doubts`. */
function notedAs(entry: Entry, fill: Execution, doubts: string[]): Amendment | undefined {
  const { signed, isFill, cumulative } = fill;
  if (entry.texts("cancelled").some((flag) => !/^(?:0|n|no|nein|non|f|false)$/i.test(flag)))
    return "cancels";
  const statuses = entry.text("execType") ? [] : entry.texts("status");
  const amending = statuses.find(amendmentIn);
  if (amending && isFill && /cancel/i.test(amending) && entry.ids("id").length === 0) {
    // What was filled of an order stands, though the rest of it was cancelled.
    const hasRest = entry.figures("quantity").some(({ value }) => signed?.abs().lt(value.abs()));
    if (!hasRest && !cumulative)
      doubts.push(
        "The row is read as a fill, and its status as that of the order's unfilled remainder.",
      );
    return undefined;
  }
  if (amending) return amendmentIn(amending);
  const unknown = statuses.find((status) => !statusIn(status));
  if (unknown)
    doubts.push(`The status ${quote(unknown)} is not recognised, so the trade may not be valid.`);
  if (markedAs(entry)) return undefined;
  const { headings } = entry.context;
  const known = new Set(Object.values(headings).flatMap((each) => each.map(({ at }) => at)));
  const others = entry.row.cells.filter((_, at) => !known.has(at)).map(String);
  const remark = [...entry.texts("description"), ...others].find((text) =>
    amendmentIn(text.replace(/\bCA$|till?.cancel/i, "")),
  );
  if (remark && (others.includes(remark) || !amendmentIn(remark.split(" ")[0])))
    doubts.push(`${quote(remark)} is read as saying that the row ${amendmentIn(remark)} a trade.`);
  return remark ? amendmentIn(remark) : undefined;
}

export function readTrade({ entry, side: word }: Candidate, signs: Signs): Outcome {
  const fill = execution(entry);
  const { signed, price: quoted, isFill, cumulative } = fill;
  const doubts: string[] = [];
  const marked = markedAs(entry);
  const noted = notedAs(entry, fill, doubts);
  const orderEvent = executionTypes(entry).find((type) => !/fill|trade|^new$/.test(type));
  const status = entry.text("execType") ? orderEvent : entry.text("status");
  if (status && !marked && !noted && !isFill && statusIn(status) === "unfilled")
    return { reason: `The order's status is ${quote(status)}.` };
  if (orderEvent && !marked && !cumulative && sign(signed))
    return unbooked(`It has a quantity, but the ExecType ${quote(orderEvent)} is not a trade.`);
  const originals = entry.ids("originalId");
  if (!signed || signed.eq(0)) {
    if (marked || (noted && originals.length > 0) || sign(cashOf(entry)))
      return unbooked("It amends a trade or moves cash, but has no quantity.");
    if (signed || isFill || noted) return { reason: "Nothing was filled." };
    throw entry.error(
      "the quantity is empty. Give the number of shares, or 0 if none were filled.",
    );
  }
  const { instrument } = entry;
  const orders = entry.ids("order");
  if (!instrument && orders.length === 0)
    return unbooked("It names no asset and no order, as in a currency trade.");
  const quantity = signed.abs();
  const price = quoted?.value ?? entry.number("gross")?.abs().div(quantity).round(10);
  if (!price?.gt(0)) {
    if (noted === "cancels" && !marked && !entry.ids("id").length && !originals.length)
      return { reason: "The order was cancelled, and has no price." };
    throw entry.error(
      `the price is ${price ?? "empty"}. Give the positive price of one share, or name its column in mandate.columns.`,
    );
  }

  const opposed = word === "buy" ? signed.lt(0) : word === "sell" && sign(signed) === -signs.sale;
  const voided = !marked && !(opposed && word === "buy") && noted === "cancels";
  const cancels = opposed || marked === "cancels" || voided;
  const corrects = marked === "corrects" || noted === "corrects" || originals.length > 0;
  const how = cancels ? "cancels" : corrects ? "corrects" : undefined;
  const side = word ?? sideBySign(entry, signed, signs, cancels && !voided);
  if (word && !how && sign(cashOf(entry)) * signs.amount[word] < 0)
    doubts.push(`Its amount has the opposite sign to that of any other ${word}, as in a reversal.`);
  if (cumulative && marked === "cancels")
    doubts.push("It cancels a trade, but gives only the order's total.");

  const amounts = (["gross", "net", "amount"] as const).flatMap((column) => entry.fields(column));
  const currency = quoted?.currency ?? entry.currency ?? amounts[0]?.currency;
  const trade = { quantity, price, side, currency, cancels, chargeSign: signs.charge };
  const converted = cumulative ? undefined : convertedAmount(entry, currency);
  const { fee, net } = converted
    ? settleConverted(entry, trade, converted, doubts)
    : settle(entry, trade, doubts);
  const row: TradeRow = {
    ...entry.common(currency),
    kind: "trade",
    doubts,
    instrument,
    orders,
    side,
    quantity: quantity.toFixed(),
    price: price.toFixed(),
    fee: (cancels ? fee?.abs().neg() : fee)?.toFixed(),
    net: net?.toFixed(),
    converted: converted && { currency: converted.currency, amount: converted.amount.toFixed() },
    settles: entry.date("settles"),
    cumulative,
    amends: how && { how, ids: originals },
    voided: (voided && originals.length === 0) || undefined,
  };
  return [row];
}

/** A reversal has the opposite sign to its trade. */
function sideBySign(entry: Entry, signed: Big, signs: Signs, reverses: boolean): Side {
  if (signed.lt(0)) return reverses ? "buy" : "sell";
  if (reverses) return entry.context.broker?.signed ? "sell" : undefined;
  return signs.quantitiesAreSigned || sign(cashOf(entry)) < 0 ? "buy" : undefined;
}

/** A void row beside an identical trade may cancel that trade, or be an earlier attempt at it. */
export function doubtVoidedDuplicates(rows: StatementRow[]): void {
  const trades = rows.filter((row) => row.kind === "trade");
  const content = ({ instrument, side, quantity, price }: TradeRow): string =>
    JSON.stringify([instrument, side, quantity, price]);
  const standing = trades.filter(({ amends }) => !amends);
  const byContent = new Map(standing.map((trade) => [content(trade), trade]));
  const ids = new Set(standing.flatMap((trade) => trade.ids));
  for (const trade of trades.filter(({ voided }) => voided)) {
    const same = byContent.get(content(trade));
    if (same && !trade.ids.some((id) => ids.has(id)))
      trade.doubts.push(
        `No id shows whether it cancels the identical trade at ${same.place}, or is a separate, cancelled trade.`,
      );
  }
}
