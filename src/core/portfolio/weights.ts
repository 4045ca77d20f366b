import { sum } from "../numeric/statistics.ts";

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
 * Whole lots and dividends leave some cash over. Up to this share of wealth, it is no reason to
 * trade.
 */
const IDLE_CASH = 0.01;

/**
 * The portfolio that not trading amounts to. There is none if much cash waits to be invested, or to
 * be raised.
 */
export function noTradePortfolio({ assets, weights }: Portfolio): Portfolio | undefined {
  const invested = sum(weights);
  return Math.abs(1 - invested) <= IDLE_CASH
    ? { assets, weights: weights.map((weight) => weight / invested) }
    : undefined;
}
