/** Method 1 kept a mandate's book as running totals of whole cents, and read no corporate actions. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import {
  type Draft,
  execution,
  isFlow,
  payment,
  posted,
  shares,
} from "../../core/ledger/entries.ts";
import { sum } from "../../core/numeric/statistics.ts";
import type { Deal } from "../../core/orders/book.ts";
import { readTradePrices } from "../../ingest/prices/closes.ts";
import type { MandateRules } from "../mandate.ts";
import { reading } from "./market.ts";

/** It takes 1.005 for 100. */
const round = (amount: number): number => Math.round(100 * amount);
const inCents = (amount: Big): number => amount.times(100).toNumber();
const fromCents = (cents: number): Big => new Big(cents).div(100);

export const RELEASED_RULES: MandateRules = {
  round,
  freeze: () => [],
  unbookedThreshold: 0.15,
  suspectWarnings: [],

  async readCloses(data, priced) {
    const [{ prices, facts }] = data.tradePrices
      ? await readTradePrices(data, priced, reading)
      : priced;
    if (data.tradePrices || facts.values === "prices") return { closes: prices, actions: [] };
    throw new InputError(
      "data.prices holds returns, which cannot price an order. Give the closes as data.tradePrices.",
    );
  },

  totals(entries) {
    const trades = entries.filter(({ trade }) => trade);
    return {
      flows: inCents(posted(entries.filter(isFlow), "cash")),
      fees: inCents(posted(trades, "fees")),
      traded: sum(trades.map((trade) => inCents(posted([trade], "securities").abs()))),
    };
  },
};

/** Release 0.1's `adjusted`. Its money is in cents. */
export interface ReleasedAdjustment {
  type: "deposit" | "withdrawal" | "dividend" | "split" | "correction";
  cash: number;
  shares: [asset: string, change: number][];
  asset?: string;
  ratio?: number;
}

export type ReleasedFill = Deal & { id: string; order: string; date?: string };

/** That release gave no entry a date, and every decision stood on all that came before it. */
export function readAdjustment(event: ReleasedAdjustment, recordedOn: string): Draft {
  const { type, cash, asset, ratio } = event;
  const moved = event.shares.flatMap(([name, change]) => shares(name, change));
  const paid = type === "split" ? [] : payment(type, recordedOn, fromCents(cash), asset).postings;
  const terms: Draft["terms"] = ratio ? { ratio: [String(ratio), "1"] } : undefined;
  return {
    kind: type,
    date: recordedOn,
    undated: true,
    asset,
    terms,
    postings: [...paid, ...moved],
  };
}

export function readFill(fill: ReleasedFill, assumedDate: string): Draft {
  const { id, order, asset, side, quantity, price, fee, date } = fill;
  const sign = side === "buy" ? 1 : -1;
  const trade = {
    id,
    order,
    price: new Big(price).toFixed(),
    assumed: date ? [] : ["date" as const],
  };
  const value = fromCents(sign * round(quantity * price));
  const draft = execution(
    date ?? assumedDate,
    asset,
    new Big(sign * quantity),
    fromCents(fee),
    trade,
    value,
  );
  return { ...draft, undated: true };
}
