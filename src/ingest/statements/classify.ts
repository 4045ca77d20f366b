/** Tells what a row is, before any of its figures is read. */
import { quote } from "../../core/phrases.ts";
import { isFilled } from "../formats/table.ts";
import { cellLabel } from "../layout/layout.ts";
import { currencyPair } from "./conversions.ts";
import { type Entry, FIGURES, type PassedOver, unbooked } from "./entry.ts";
import { type Column, hasAny } from "./headers.ts";
import { isCashRow } from "./holdings.ts";
import {
  amendmentIn,
  CURRENCY_TRADE,
  eventIn,
  type Meaning,
  OPTION_SYMBOL,
  otherSecurityIn,
  PLAIN_TRADE,
  slug,
  TOTAL,
  transferIn,
} from "./words.ts";

const typesOf = (entry: Entry): string[] => [...entry.texts("side"), ...entry.texts("type")];

function meaningIn(texts: string[]): Meaning | undefined {
  const events = texts.map(eventIn).filter(Boolean);
  const isTrade = (event?: Meaning): boolean => event === "buy" || event === "sell";
  if (events.some(isTrade) && new Set(events).size > 1) return "unclear";
  const transfers = texts.map(transferIn);
  if (isTrade(events[0]) && texts.some((text, at) => transfers[at] && !eventIn(text)))
    return "unclear";
  return events[0] ?? transfers.find(Boolean);
}

/** `trade` is one whose side no word gives. A description counts only if nothing else tells. */
export function meaningOf(entry: Entry): Exclude<Meaning, "unclear"> | "trade" | PassedOver {
  const types = typesOf(entry);
  const isPlain = types.every((type) => PLAIN_TRADE.test(slug(type)) || amendmentIn(type));
  const hasShares = entry.context.headings.quantity && entry.fields("price").length > 0;
  const meaning =
    meaningIn(types) ??
    (isPlain && !hasShares ? meaningIn([entry.text("description")]) : undefined);
  if (meaning && meaning !== "unclear") return meaning;
  const side = entry.text("side");
  if (!meaning && side && hasShares && !amendmentIn(side))
    throw entry.error(`the side is ${quote(side)}. Write buy or sell.`);
  if (!meaning && isPlain && hasAny(entry.context.headings, "quantity", "cumulativeQuantity"))
    return "trade";
  return unbooked(
    `${quote(types.join(", ") || entry.text("description"))} is not a known type of transaction.`,
  );
}

/** Whether a table without a name lists what is held, not what happened. */
export function listsHoldings(entries: Entry[]): boolean {
  const { headings, options } = entries[0].context;
  const has = (...columns: Column[]): boolean => hasAny(headings, ...columns);
  if (!has("quantity") || !has("symbol", "isin", "name") || has("execType")) return false;
  if (entries.some((entry) => typesOf(entry).some(eventIn))) return false;
  if (options.expects === "positions") return true;
  if (has("fee", "id") || (has("order") && has("price"))) return false;
  if (has("marketValue") || !has("price")) return true;
  return !options.expects && !has("date") && (has("amount", "gross") || entries.some(isCashRow));
}

/** Totals, titles and footnotes. */
export function remarkIn(entry: Entry): PassedOver | undefined {
  const { section, options } = entry.context;
  const filled = entry.row.cells.filter(isFilled).map(cellLabel);
  const [label = ""] = filled;
  const isAsset = [label, entry.text("symbol")].some((name) => name && options.isAsset(name));
  if (
    [label, entry.text("symbol")].some((text) => TOTAL.test(slug(text))) ||
    (section.name && /^Total\b/.test(label))
  )
    if (filled.length === 1 || !isAsset) return { reason: "It is a total." };
  const hasFigures = FIGURES.some((column) =>
    entry.fields(column).some(({ cell }) => !/\p{L}{4}/u.test(String(cell))),
  );
  const isText = filled.length <= 2 && !/^\d[-\d/.]*$/.test(label);
  if (!hasFigures && !isAsset && isText) return { reason: "It is a title or a note." };
  return undefined;
}

export function otherSecurity(entry: Entry): string | undefined {
  const symbol = entry.text("symbol");
  if (symbol && entry.context.options.isAsset(symbol) && !entry.text("assetClass"))
    return undefined;
  const isForex = entry.context.broker?.negativeCharges && entry.text("assetClass") === "CASH";
  if (isForex || currencyPair(symbol)) return CURRENCY_TRADE;
  return OPTION_SYMBOL.test(symbol) ? "an option" : otherSecurityIn(entry.text("assetClass"));
}

/** Interactive Brokers' levels of detail, in the order in which they are wanted. */
const LEVELS = {
  positions: [/^(?!lot$)/, /^lot$/],
  others: [/^(?!order$|.*summary$|.*lot$|wash-sale$)/, /^order$/, /^summary$/],
};

/** Finds the rows that repeat other rows at another level of detail. */
export function repetitions(
  entries: Entry[],
  arePositions: boolean,
): (entry: Entry) => PassedOver | undefined {
  const levels = LEVELS[arePositions ? "positions" : "others"];
  const rank = (entry: Entry): number =>
    levels.findIndex((level) => level.test(slug(entry.text("level"))));
  const key = (entry: Entry): string =>
    `${entry.text("symbol") || entry.text("isin")} ${entry.fields("price").length ? "" : entry.text("type")}`;
  const best = new Map<string, number>();
  for (const entry of entries.filter((each) => rank(each) >= 0))
    best.set(key(entry), Math.min(rank(entry), best.get(key(entry)) ?? Infinity));
  return (entry) => {
    if (rank(entry) === best.get(key(entry))) return undefined;
    const level = `It is at the level ${quote(entry.text("level"))}`;
    return best.size > 0
      ? { reason: `${level}, and repeats other rows.` }
      : unbooked(`${level}, and the executions are missing.`);
  };
}
