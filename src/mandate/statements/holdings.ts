/** The positions and cash balances of a statement, to open a book or to reconcile it. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import { money } from "../../core/ledger/decimal.ts";
import { HOME } from "../../core/ledger/entries.ts";
import type { Statement } from "../../ingest/statements/rows.ts";
import { type FundStatement, instrumentName, unknownAsset } from "./open.ts";

export interface Holdings {
  shares: Map<string, Big>;
  /** By currency. Empty if the file has no row for it. */
  cash: Map<string, Big>;
  /** The day that the file gives, if it gives one. */
  date?: string;
  doubts: string[];
  passedOver: Statement["passedOver"];
}

/** An instrument that the fund does not know keeps the file's name. */
export function readHoldings({
  file,
  rows,
  passedOver,
  findAsset,
  unitOf,
  whyUnsupported,
}: FundStatement): Holdings {
  const all = rows.filter((row) => row.kind === "position" || row.kind === "balance");
  if (all.length === 0)
    throw new InputError(
      `${file} has no positions. Give it a row for each asset, and one for cash.`,
    );
  const date = all
    .flatMap((row) => row.date ?? [])
    .sort()
    .at(-1);
  const holdings: Holdings = {
    shares: new Map(),
    cash: new Map(),
    date,
    doubts: [],
    passedOver: [...passedOver],
  };
  for (const row of all) {
    const { place } = row;
    const foreign = row.kind === "balance" && whyUnsupported(row);
    const skipped = row.date && row.date !== date ? `The file also has ${date}.` : foreign;
    if (skipped) {
      holdings.passedOver.push({ place, reason: skipped, movesBook: foreign ? true : undefined });
      continue;
    }
    holdings.doubts.push(...row.doubts.map((sentence) => `${place}: ${sentence}`));
    if (row.kind === "balance") {
      const { currency = HOME, per = 1 } = unitOf(row) ?? {};
      const amount = money(new Big(row.amount).div(per));
      holdings.cash.set(currency, amount.plus(holdings.cash.get(currency) ?? 0));
      continue;
    }
    if (Number(row.quantity) === 0) continue;
    const known = findAsset(row.instrument);
    const asset = known ?? instrumentName(row.instrument);
    if (!known) holdings.doubts.push(`${place}: ${unknownAsset(asset)}`);
    if (Number(row.quantity) < 0)
      holdings.doubts.push(
        `${place}: the quantity is ${row.quantity}, and the fund sells nothing short.`,
      );
    holdings.shares.set(asset, new Big(row.quantity).plus(holdings.shares.get(asset) ?? 0));
  }
  return holdings;
}
