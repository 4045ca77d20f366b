import { conversion, quoteOf } from "../market/currencies.ts";
import { indexAtOrBefore } from "../market/dates.ts";
import type { Market } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { sum } from "../numeric/statistics.ts";
import { type Portfolio, toPortfolio } from "../portfolio/weights.ts";

/** What a portfolio is compared with, holding by holding. The weights sum to 1. */
export interface Universe extends Portfolio {
  basis: "index" | "equal";
}

/**
 * The index's weights on `date` where the membership gives them, and else equal weights of the
 * `eligible` assets. The last weights given up to `date` drift with prices, and those who have left
 * since are dropped. The index also has members that are not eligible. Nothing after `date` is
 * read.
 */
export function universeWeights(market: Market, date: string, eligible: string[]): Universe {
  const { assets, weights } = indexValues(market, date);
  if (assets.length === 0)
    return { basis: "equal", assets: eligible, weights: eligible.map(() => 1 / eligible.length) };
  const total = sum(weights);
  return { basis: "index", assets, weights: weights.map((weight) => weight / total) };
}

function indexValues(market: Market, date: string): Portfolio {
  const { indexWeights, membership, prices, currencies } = market;
  const row = indexAtOrBefore(indexWeights?.dates ?? [], date);
  if (!indexWeights || !membership || row < 0) return toPortfolio([], []);
  const { assets, dates, values } = indexWeights;
  const drifted = assets.map((asset, column) => {
    const weight = values[row * assets.length + column];
    if (!(weight > 0) || new Series(membership, asset).on(date) !== 1) return 0;
    const price = new Series(prices, asset);
    const { spot } = conversion(currencies, quoteOf(market, asset), dates[row], date);
    // A member with no price yet has no return, so it is left out like one with no prices at all.
    return (weight * (spot || 1) * price.on(date)) / (price.on(dates[row]) || price.on(date));
  });
  return toPortfolio(assets, drifted);
}
