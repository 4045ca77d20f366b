import { UnsolvableError } from "../errors.ts";
import type { Panel } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { dot } from "../numeric/statistics.ts";
import type { Holdings, Trades } from "./trades.ts";

/** A strategy at a month's end, with its weights as they have drifted. */
export interface Valuation extends Holdings {
  date: string;
  /** The fall from the highest wealth so far, the start included: 0 or negative. */
  drawdown: number;
  /** How the month went; null at the start. */
  month: MonthResult | null;
}

export interface MonthResult {
  grossReturn: number;
  netReturn: number;
  /** Null for an index, which does not trade. */
  trading: { fees: number; turnover: number; diversificationIndex: number; assetsHeld: number } | null;
}

export function openInCash(date: string, wealth: number): Valuation {
  return { date, wealth, assets: [], weights: [], drawdown: 0, month: null };
}

/**
 * Holds the traded portfolio until `date`, Aprea et al. (2025) §5.3: Wₜ = Wₜ₋₁·(1 + rₜ) − fees.
 * An asset whose prices stop keeps its last one, at which the next decision sells it.
 */
export function hold(before: Valuation, { target, fees, turnover }: Trades, prices: Panel, date: string): Valuation {
  const growth = target.assets.map((asset) => growthOf(new Series(prices, asset), before.date, date));
  const total = dot(target.weights, growth);
  const diversificationIndex = 1 - dot(target.weights, target.weights);
  return {
    ...advance(before, date, total, { fees, turnover, diversificationIndex, assetsHeld: target.assets.length }),
    assets: target.assets,
    weights: target.weights.map((weight, i) => (weight * growth[i]) / total),
  };
}

/** Follows the index until `date`, with no fees. */
export function track(before: Valuation, index: Panel, date: string): Valuation {
  return advance(before, date, growthOf(new Series(index, index.assets[0]), before.date, date), null);
}

function growthOf(price: Series, from: string, to: string): number {
  return price.on(to) / price.on(from);
}

function advance(before: Valuation, date: string, growth: number, trading: MonthResult["trading"]): Valuation {
  const wealth = before.wealth * growth - (trading?.fees ?? 0);
  if (wealth <= 0) {
    throw new UnsolvableError(
      `By ${date} the fees have used up all the wealth. Raise initialWealth or lower the fees.`,
    );
  }
  const netGrowth = wealth / before.wealth;
  const drawdown = Math.min((1 + before.drawdown) * netGrowth - 1, 0);
  return { ...before, date, wealth, drawdown, month: { grossReturn: growth - 1, netReturn: netGrowth - 1, trading } };
}
