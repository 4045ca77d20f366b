/** Changes to the book that no order made. */
import { InputError } from "../core/errors.ts";
import { type Book, cents } from "../core/portfolio/book.ts";
import type { Statement } from "../ingest/statements.ts";
import type { Adjusted, PerAsset } from "./events.ts";
import type { Change } from "./journal.ts";
import type { Mandate } from "./state.ts";

type Entry = Omit<Adjusted, "kind">;

/**
 * The entry for an operator's `amount`: money, a split's `new:old`, or with an `asset` a
 * correction's shares.
 */
export function parseAdjustment(
  mandate: Mandate,
  type: Adjusted["type"],
  amount: string,
  asset?: string,
): Entry {
  const held = mandate.book.shares.get(asset ?? "") ?? 0;
  if (type === "split") {
    const [, after, before = "1"] = /^(\d+(?:\.\d+)?)(?::(\d+(?:\.\d+)?))?$/.exec(amount) ?? [];
    const ratio = Number(after) / Number(before);
    if (!(ratio > 0 && ratio < Infinity))
      throw new InputError(
        `The split "${amount}" is no ratio. Write new shares to old, such as 2:1.`,
      );
    if (!asset || held === 0)
      throw new InputError(
        `The book holds no ${asset ?? "such asset"}. Name the one that split with --asset.`,
      );
    return {
      type,
      asset,
      ratio,
      cash: 0,
      shares: [[asset, Math.floor((held * Number(after)) / Number(before) + 1e-9) - held]],
    };
  }
  const signed = type === "correction";
  if (
    !(signed ? /^[-+]?\d{1,13}(\.\d\d?)?$/ : /^\d{1,13}(\.\d\d?)?$/).test(amount) ||
    Number(amount) === 0
  ) {
    throw new InputError(
      `The ${type} "${amount}" is no amount. Write a ${signed ? "signed" : "positive"} number with at most two decimals, such as 1250.50.`,
    );
  }
  if (!signed || !asset)
    return {
      type,
      asset,
      cash: cents(Number(amount)) * (type === "withdrawal" ? -1 : 1),
      shares: [],
    };
  if (!Number.isInteger(Number(amount)) || held + Number(amount) < 0) {
    throw new InputError(
      `The book holds ${held} shares of ${asset}, and ${amount} would not leave a whole number of 0 or more. Check the correction.`,
    );
  }
  return { type, asset, cash: 0, shares: [[asset, Number(amount)]] };
}

/**
 * The correction that makes the book equal the custodian's statement. A statement with no cash
 * leaves that alone.
 */
export function reconciliation(book: Book, statement: Statement): Entry {
  const stated = new Map(statement.shares);
  const shares: PerAsset = [...new Set([...book.shares.keys(), ...stated.keys()])]
    .sort()
    .map((asset) => [asset, (stated.get(asset) ?? 0) - (book.shares.get(asset) ?? 0)]);
  const cash = statement.cash === undefined ? 0 : cents(statement.cash) - book.cash;
  return { type: "correction", cash, shares: shares.filter(([, change]) => change !== 0) };
}

export async function adjust(change: Change, entry: Entry): Promise<void> {
  if (entry.cash === 0 && entry.shares.length === 0) return;
  await change.record({ kind: "adjusted", ...entry });
  if (entry.cash < 0) await warnOfOverdraft(change);
}

export function describeOverdraft({ cash }: Book): string | undefined {
  if (cash >= 0) return undefined;
  return `The cash is overdrawn by ${(-cash / 100).toFixed(2)}. Pay money in, or the next orders will raise it.`;
}

export async function warnOfOverdraft({ mandate, notify }: Change): Promise<void> {
  const overdraft = describeOverdraft(mandate.book);
  if (overdraft) await notify("overdraft", overdraft);
}
