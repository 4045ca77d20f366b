/** Positions, and balances of cash. */
import { quote } from "../../core/phrases.ts";
import { isCurrency } from "../cells/values.ts";
import { type Entry, type Outcome, unbooked } from "./entry.ts";
import type { StatementRow } from "./rows.ts";
import { currencyIn, isCashLabel } from "./words.ts";

const labelOf = (entry: Entry): string =>
  entry.text("symbol") || entry.text("name") || entry.text("isin") || entry.text("description");

/** A ticker may be a currency's code too, as GEL is. */
export function isCashRow(entry: Entry): boolean {
  const label = labelOf(entry);
  if (label && entry.context.options.isAsset(label)) return false;
  return isCurrency(label) || isCashLabel(label) || isCashLabel(entry.text("assetClass"));
}

/** A holding with no date of its own has the statement's. */
function commonOf(entry: Entry, currency?: string): Omit<StatementRow, "kind"> {
  const common = entry.common(currency);
  return { ...common, date: common.date ?? entry.context.section.asOf };
}

export function readHolding(entry: Entry): Outcome {
  const quantity = entry.number("quantity");
  const [value] = (["marketValue", "gross", "amount", "net"] as const).flatMap((column) =>
    entry.figures(column),
  );
  const label = labelOf(entry);
  if (isCashRow(entry)) {
    const named = currencyIn(label);
    const common = commonOf(entry, named);
    const worth = value?.value ?? quantity?.times(entry.number("price") ?? 1);
    if (!worth) throw entry.error("the cash has no amount. Give it as the quantity.");
    // Beside a currency's name, the value may be converted, and the quantity is not.
    if (quantity && !quantity.eq(1) && !quantity.eq(0)) {
      if (!common.currency && quantity.minus(worth).abs().gt("0.01"))
        common.doubts.push(`The cash has the quantity ${quantity}, but the value ${worth}.`);
      return [{ ...common, kind: "balance", amount: quantity.toFixed() }];
    }
    const currency = value?.currency ?? common.currency;
    return [{ ...common, currency, kind: "balance", amount: worth.toFixed() }];
  }
  const { instrument } = entry;
  if (!instrument || (!quantity && value && !entry.context.options.isAsset(label)))
    return unbooked(`${quote(label)} is neither cash nor a number of shares of an asset.`);
  if (!quantity) throw entry.error("the quantity is empty. Give a number of shares, 0 or more.");
  const common = commonOf(entry);
  if (quantity.lt(0) || /^short$/i.test(entry.text("side")))
    common.doubts.push(`The position of ${quantity} is short.`);
  return [{ ...common, kind: "position", instrument, quantity: quantity.toFixed() }];
}

/** Flex has the ending cash as a column, and an activity statement as a row. */
export function readCashReport(entry: Entry, entries: Entry[]): Outcome {
  const isEnding = ({ context, row }: Entry): boolean =>
    "balance" in context.headings || row.cells[0] === "Ending Cash";
  const amount = isEnding(entry) && (entry.number("balance") ?? entry.number("amount"));
  if (!amount) return { reason: "It summarises movements of cash." };
  if (!entry.currency && entries.some((other) => isEnding(other) && other.currency))
    return { reason: "It is the total of the cash in all currencies." };
  return [{ ...commonOf(entry), kind: "balance", amount: amount.toFixed() }];
}

export function doubtRepeatedHoldings(rows: StatementRow[]): void {
  const seen = new Map<string, string>();
  for (const row of rows) {
    if (row.kind !== "position" && row.kind !== "balance") continue;
    const held = row.kind === "position" ? row.instrument : row.currency;
    const key = JSON.stringify([row.account, held]);
    if (seen.has(key)) row.doubts.push(`The same holding is already at ${seen.get(key)}.`);
    else seen.set(key, row.place);
  }
}
