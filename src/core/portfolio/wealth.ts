import { UnsolvableError } from "../errors.ts";
import { DELISTING_DEFAULTS, findDelisting } from "../market/halts.ts";
import type { Market, Panel } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { dot } from "../numeric/statistics.ts";
import { type Holdings, type Trades, toPortfolio } from "./trades.ts";

/** A strategy at a month's end, with its weights as they have drifted. */
export interface Valuation extends Holdings {
  date: string;
  /** The fall from the highest wealth so far, the start included: 0 or negative. */
  drawdown: number;
  /** How the month went; null at the start. */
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
}

export function openInCash(date: string, wealth: number): Valuation {
  return { date, wealth, assets: [], weights: [], drawdown: 0, month: null };
}

/**
 * Holds the traded portfolio until `date`, Aprea et al. (2025) §5.3: Wₜ = Wₜ₋₁·(1 + rₜ) − fees.
 * An asset whose prices stop keeps its last one, until it counts as delisted and earns the return
 * that `delisting` assumes. The decision of that day sells it.
 */
export function hold(
  before: Valuation,
  trades: Trades,
  market: Market,
  date: string,
  delisting = DELISTING_DEFAULTS,
): Valuation {
  const { target } = trades;
  const growth = target.assets.map((asset) => {
    const lapsed = findDelisting(market, asset, date, delisting)?.kind === "stale-price";
    const price = new Series(market.prices, asset);
    return priceGrowth(price, before.date, date) * (lapsed ? 1 + delisting.return : 1);
  });
  const total = dot(target.weights, growth);
  if (total === 0)
    throw new UnsolvableError(
      `By ${date} all the wealth is lost with ${target.assets.join(", ")}. End the run before then, or set constraints.maxWeight.`,
    );
  return {
    ...advance(before, date, total, tradingSummary(trades)),
    ...toPortfolio(
      target.assets,
      target.weights.map((weight, i) => (weight * growth[i]) / total),
    ),
  };
}

/** Follows the index until `date`, with no fees. */
export function track(before: Valuation, index: Panel, date: string): Valuation {
  return advance(
    before,
    date,
    priceGrowth(new Series(index, index.assets[0]), before.date, date),
    null,
  );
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

/**
 * A mandate reads its data afresh, and a vendor may have dropped an asset's whole history: it then
 * keeps its value.
 */
function priceGrowth(price: Series, from: string, to: string): number {
  const growth = price.on(to) / price.on(from);
  return Number.isNaN(growth) ? 1 : growth;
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
    month: { grossReturn: growth - 1, netReturn: netGrowth - 1, trading },
  };
}
