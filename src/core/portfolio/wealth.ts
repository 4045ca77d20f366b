import { UnsolvableError } from "../errors.ts";
import type { Market } from "../market/panel.ts";
import { dot } from "../numeric/statistics.ts";
import type { Delisting } from "../universe/halts.ts";
import { assetGrowth, type CurrencyReturn, indexGrowth, splitByCurrency } from "./growth.ts";
import type { Trades } from "./trades.ts";
import { type Holdings, toPortfolio } from "./weights.ts";

/** A strategy at a month's end, with its weights as they have drifted. */
export interface Valuation extends Holdings {
  date: string;
  /** The decline from the peak wealth so far, the start included: 0 or negative. */
  drawdown: number;
  /** The month's returns and trading; null at the start. */
  month: MonthResult | null;
}

interface MonthResult {
  grossReturn: number;
  netReturn: number;
  /** Null for an index, which does not trade. */
  trading: {
    fees: number;
    turnover: number;
    diversificationIndex: number;
    assetsHeld: number;
  } | null;
  /** Only where some currency is foreign. */
  currencies?: CurrencyReturn[];
}

export function openInCash(date: string, wealth: number): Valuation {
  return { date, wealth, assets: [], weights: [], drawdown: 0, month: null };
}

/**
 * Holds the traded portfolio until `date`, Aprea et al. (2025) §5.3: Wₜ = Wₜ₋₁·(1 + rₜ) − fees.
 * What a hedge gains or loses is spread over the holdings, in proportion to their value.
 */
export function hold(
  before: Valuation,
  trades: Trades,
  market: Market,
  date: string,
  delisting?: Delisting,
): Valuation {
  const { target } = trades;
  const growth = target.assets.map((asset) =>
    assetGrowth(market, asset, before.date, date, delisting),
  );
  const unhedged = growth.map(({ local, spot }) => local * spot);
  const stocks = dot(target.weights, unhedged);
  const total = dot(
    target.weights,
    growth.map((each) => each.total),
  );
  if (stocks === 0 || total <= 0)
    throw new UnsolvableError(
      `By ${date} all the wealth is lost with ${target.assets.join(", ")}. End the run before then, or set constraints.maxWeight.`,
    );
  const currencies = splitByCurrency(market, target.weights, growth);
  return {
    ...advance(before, date, total, tradingSummary(trades), currencies),
    ...toPortfolio(
      target.assets,
      target.weights.map((weight, i) => (weight * unhedged[i]) / stocks),
    ),
  };
}

/** Follows the index until `date`, with no fees. It is converted and hedged like a holding. */
export function trackIndex(before: Valuation, market: Market, date: string): Valuation {
  const growth = indexGrowth(market, before.date, date);
  return advance(before, date, growth.total, null, splitByCurrency(market, [1], [growth]));
}

/**
 * What a real book is worth on `date`, and what went in and out since it was last valued, all in
 * currency.
 */
export interface Appraisal extends Holdings {
  date: string;
  /** Deposits less withdrawals. */
  flows: number;
  fees: number;
  /** Purchases plus sales. */
  traded: number;
}

/**
 * Values a mandate. Money paid in is not a return. It counts as coming at the month's end, since it
 * lies idle until the next decision, which values the book first.
 */
export function appraise(
  before: Valuation | undefined,
  { date, wealth, assets, weights, flows, fees, traded }: Appraisal,
): Valuation {
  if (!before) return { ...openInCash(date, wealth), assets, weights };
  const trading = tradingSummary({
    target: { assets, weights },
    fees,
    turnover: traded / before.wealth,
  });
  return {
    ...advance(before, date, (wealth - flows + fees) / before.wealth, trading),
    wealth,
    assets,
    weights,
  };
}

function tradingSummary({
  target: { weights },
  fees,
  turnover,
}: Omit<Trades, "trades">): MonthResult["trading"] {
  return {
    fees,
    turnover,
    diversificationIndex: 1 - dot(weights, weights),
    assetsHeld: weights.length,
  };
}

function advance(
  before: Valuation,
  date: string,
  growth: number,
  trading: MonthResult["trading"],
  currencies?: CurrencyReturn[],
): Valuation {
  const wealth = before.wealth * growth - (trading?.fees ?? 0);
  if (wealth <= 0) {
    throw new UnsolvableError(
      `By ${date} the fees have used up all the wealth. Raise initialWealth or lower the fees.`,
    );
  }
  const netGrowth = wealth / before.wealth;
  const drawdown = Math.min((1 + before.drawdown) * netGrowth - 1, 0);
  return {
    ...before,
    date,
    wealth,
    drawdown,
    month: {
      grossReturn: growth - 1,
      netReturn: netGrowth - 1,
      trading,
      ...(currencies && { currencies }),
    },
  };
}
