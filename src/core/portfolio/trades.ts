import { UnsolvableError } from "../errors.ts";
import { sum } from "../numeric/statistics.ts";
import { type Fees, tradeFee } from "./fees.ts";
import type { Holdings, Portfolio } from "./weights.ts";
import { alignedWeights, toPortfolio, without } from "./weights.ts";

export interface Trades {
  target: Portfolio;
  /** Purchases have a positive value, and sales a negative one. */
  trades: { asset: string; value: number; fee: number }[];
  fees: number;
  /** Σ|w − w̃|, so both purchases and sales count. */
  turnover: number;
  /** Holdings with no price of the day: those `kept` through a halt, and those `sold` at last. */
  stale?: { asset: string; weight: number; action: "kept" | "sold" }[];
}

/**
 * The portfolio bought in place of `target` if the `halted` assets cannot trade: they keep their
 * weights in `holdings`, and the rest of the target shares what they leave.
 */
export function keepHaltedHoldings(
  target: Portfolio,
  holdings: Portfolio,
  halted: string[],
): Portfolio {
  const assets = [...new Set([...holdings.assets, ...target.assets])].sort();
  if (!assets.some((asset) => halted.includes(asset))) return target;
  const rest = without(target, halted);
  if (rest.assets.length === 0) {
    if (holdings.assets.length > 0) return holdings;
    throw new UnsolvableError(
      `The first portfolio cannot be bought, as ${target.assets.join(", ")} did not trade that day. Start in another month.`,
    );
  }
  const held = alignedWeights(holdings, assets);
  const scale = Math.max(1 - sum(alignedWeights(holdings, halted)), 0) / sum(rest.weights);
  const weights = alignedWeights(rest, assets).map((weight, i) =>
    halted.includes(assets[i]) ? held[i] : weight * scale,
  );
  return toPortfolio(assets, weights);
}

/**
 * Aprea et al. (2025) §5.3: asset i trades (wᵢ − w̃ᵢ)·W, where w̃ are the weights as they have
 * drifted.
 */
export function tradesTo(target: Portfolio, holdings: Holdings, fees: Fees): Trades {
  const assets = [...new Set([...holdings.assets, ...target.assets])].sort();
  const drifted = alignedWeights(holdings, assets);
  const changes = alignedWeights(target, assets).map((weight, i) => weight - drifted[i]);
  const trades = assets
    .map((asset, i) => ({
      asset,
      value: changes[i] * holdings.wealth,
      fee: tradeFee(changes[i] * holdings.wealth, fees),
    }))
    .filter(({ value }) => Math.abs(value) >= 0.005);
  return {
    target: { assets: target.assets, weights: target.weights },
    trades,
    fees: sum(trades.map(({ fee }) => fee)),
    turnover: sum(changes.map(Math.abs)),
  };
}
