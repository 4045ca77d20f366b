import { UnsolvableError } from "../errors.ts";
import { sum } from "../numeric/statistics.ts";
import { type Fees, tradeFee } from "./fees.ts";

/**
 * Whole lots and dividends leave some cash over. Up to this share of wealth, it is no reason to
 * trade.
 */
const IDLE_CASH = 0.01;

/**
 * The assets held and their weights, which are positive and sum to 1. With no assets, all is cash.
 */
export interface Portfolio {
  assets: string[];
  weights: number[];
}

export interface Holdings extends Portfolio {
  wealth: number;
}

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

/** The portfolio of those `assets` whose weight is not 0. */
export function toPortfolio(assets: string[], weights: number[]): Portfolio {
  return {
    assets: assets.filter((_, i) => weights[i] > 0),
    weights: weights.filter((weight) => weight > 0),
  };
}

/** The weights of `portfolio` in the order of `assets`, with 0 for those not held. */
export function alignedWeights(portfolio: Portfolio, assets: string[]): number[] {
  const weights = new Map(portfolio.assets.map((asset, i) => [asset, portfolio.weights[i]]));
  return assets.map((asset) => weights.get(asset) ?? 0);
}

/** The weights held in `assets`, and the total held in others, all of which is to be sold. */
export function alignedHoldings(
  held: Portfolio,
  assets: string[],
): { holdings: number[]; stranded: number } {
  const stranded = sum(held.weights.filter((_, i) => !assets.includes(held.assets[i])));
  return { holdings: alignedWeights(held, assets), stranded };
}

/** The rest of `portfolio`, at the same weights. */
export function without({ assets, weights }: Portfolio, dropped: string[]): Portfolio {
  return toPortfolio(
    assets,
    weights.map((weight, i) => (dropped.includes(assets[i]) ? 0 : weight)),
  );
}

/**
 * What comes of `target` if the `halted` assets cannot trade: they keep their weights in `holdings`,
 * and the rest of the target shares what they leave.
 */
export function aroundHalts(target: Portfolio, holdings: Portfolio, halted: string[]): Portfolio {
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

/** Purchases plus sales, as a share of wealth. */
export function turnoverBetween(from: Portfolio, to: Portfolio): number {
  const assets = [...new Set([...from.assets, ...to.assets])];
  const before = alignedWeights(from, assets);
  return sum(alignedWeights(to, assets).map((weight, i) => Math.abs(weight - before[i])));
}

/**
 * The holdings as shares of the wealth that is there to invest, which is all but the `cashBuffer`.
 */
export function investable({ assets, weights, wealth }: Holdings, cashBuffer: number): Holdings {
  const share = 1 - cashBuffer || 1;
  return { assets, weights: weights.map((weight) => weight / share), wealth: wealth * share };
}

/**
 * The portfolio that not trading amounts to. There is none if much cash waits to be invested, or to
 * be raised.
 */
export function standstill({ assets, weights }: Portfolio): Portfolio | undefined {
  const invested = sum(weights);
  return Math.abs(1 - invested) <= IDLE_CASH
    ? { assets, weights: weights.map((weight) => weight / invested) }
    : undefined;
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
