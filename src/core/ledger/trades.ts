/** What an entry of a trade in shares says. Its first posting is that of the shares. */
import type Big from "big.js";
import { type Decimal, total } from "./decimal.ts";
import { type Draft, posted } from "./entries.ts";

/** Positive, whichever its side. */
export function tradedShares({ postings: [{ quantity = "0" }] }: Draft): Decimal {
  return quantity.replace("-", "");
}

export function sumShares(trades: Draft[]): Big {
  return total(trades.map(tradedShares));
}

export function tradeSide({ postings }: Draft): "buy" | "sell" {
  return postings[0].quantity?.startsWith("-") ? "sell" : "buy";
}

/** The trade date, if the broker gave it. */
export function statedDate({ trade, date }: Draft): string | undefined {
  return trade?.assumed?.includes("date") ? undefined : date;
}

/** The fee in the unit of the price, such as pence. */
export function quotedFee(entry: Draft): Big {
  return posted([entry], "fees").times(entry.trade?.quote?.per ?? 1);
}
