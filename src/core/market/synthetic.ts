import { exp } from "../numeric/elementary.ts";
import { Random } from "../numeric/random.ts";
import { clamp } from "../numeric/statistics.ts";
import { addDays, isWeekday } from "./dates.ts";
import type { Group } from "./groups.ts";
import type { Market, Panel } from "./panel.ts";

const SECTORS = ["BANK", "ENERGY", "HEALTH", "RETAIL", "TECH"];
/** Each sector's usual emissions, in tonnes for a million of revenue. */
const INTENSITIES = [10, 600, 40, 90, 30];
/** Daily volatilities, and the market's daily drift. */
const MARKET = 0.008;
const SECTOR = 0.006;
const IDIOSYNCRATIC = 0.009;
const DRIFT = 0.0003;

export interface Scale {
  from: string;
  to: string;
  assets: number;
}

/** The warning on whatever the demos compute. */
export const SYNTHETIC = {
  kind: "synthetic",
  message:
    "This market is synthetic: its prices and ESG scores are generated, so the results say nothing of real ones.",
};

/**
 * A synthetic market: common, sector and idiosyncratic shocks, all with clustered volatility, and
 * an ESG score that changes each January. The last asset lists a fifth of the way in, and the first
 * delists at three quarters.
 */
export function syntheticMarket(scale: Scale, seed: number): Market & { index: Panel } {
  const { from, to, assets: count } = scale;
  const random = Random.of(seed, "synthetic market");
  const dates: string[] = [];
  for (let date = from; date <= to; date = addDays(date, 1)) if (isWeekday(date)) dates.push(date);
  const assets = Array.from(
    { length: count },
    (_, i) => `${SECTORS[i % SECTORS.length]}-${Math.floor(i / SECTORS.length) + 1}`,
  ).sort();

  const market = clusteredShocks(dates.length, random).map((shock) => DRIFT + MARKET * shock);
  const sectors = SECTORS.map(() => clusteredShocks(dates.length, random));
  const prices = assets.map((asset, column) => {
    const sector = sectors[SECTORS.indexOf(asset.split("-")[0])];
    const beta = 0.6 + 0.8 * random.uniform();
    const size = 0.6 + random.uniform();
    const returns = clusteredShocks(dates.length, random).map(
      (own, day) => beta * market[day] + SECTOR * sector[day] + IDIOSYNCRATIC * size * own,
    );
    const listed = column === count - 1 ? dates.length / 5 : 0;
    const delisted = column === 0 ? dates.length * 0.75 : Infinity;
    const isListed = (day: number): boolean => day >= listed && day < delisted;
    return levels(returns).map((price, day) => (isListed(day) ? price : Number.NaN));
  });

  const reviews = dates.filter((date, day) => date.slice(0, 4) !== dates[day - 1]?.slice(0, 4));
  const scores = assets.map(() => {
    let score = 40 + 45 * random.uniform();
    const scoreVolatility = 1 + 6 * random.uniform();
    return reviews.map(() => {
      score = clamp(score + scoreVolatility * random.normal(), 10, 99);
      return Math.round(score * 100) / 100;
    });
  });
  return {
    prices: toPanel(dates, assets, prices),
    scores: toPanel(reviews, assets, scores),
    index: toPanel(dates, ["index"], [levels(market)]),
  };
}

/**
 * The companies of a synthetic market: their sectors, and each year's `emissions` in tonnes and
 * `revenue` in millions, from two years before its prices. Intensities fall by 4% a year, and one
 * company in eight reports no emissions.
 */
export function syntheticCompanies(
  { prices: { assets, dates } }: Market,
  seed: number,
): { metrics: Record<string, Panel>; groups: Group[] } {
  const random = Random.of(seed, "synthetic companies");
  const first = Number(dates[0].slice(0, 4)) - 2;
  const count = Number(dates[dates.length - 1].slice(0, 4)) - first;
  const years = Array.from({ length: count }, (_, year) => `${first + year}-12-31`);
  const drifting = (start: number, trend: number): number[] => {
    let level = start;
    return years.map(() => {
      level *= exp(trend + 0.08 * random.normal());
      return level;
    });
  };
  const revenue = assets.map(() => drifting(20_000 * exp(random.normal()), 0.04).map(Math.round));
  const emissions = assets.map((asset, column) => {
    const typical = INTENSITIES[SECTORS.indexOf(asset.split("-")[0])];
    return drifting(typical * exp(0.5 * random.normal()), -0.04).map((intensity, year) =>
      column % 8 === 7 ? Number.NaN : Math.round(intensity * revenue[column][year]),
    );
  });
  return {
    metrics: {
      emissions: toPanel(years, assets, emissions),
      revenue: toPanel(years, assets, revenue),
    },
    groups: SECTORS.map((name) => ({
      field: "sector",
      name,
      assets: assets.filter((asset) => asset.startsWith(name)),
    })),
  };
}

/** A GARCH(1, 1) series with a long-run variance of 1. */
function clusteredShocks(days: number, random: Random): number[] {
  let variance = 1;
  return Array.from({ length: days }, () => {
    const shock = Math.sqrt(variance) * random.normal();
    variance = 0.02 + 0.09 * shock * shock + 0.89 * variance;
    return shock;
  });
}

/** Prices from 100, to four decimals, from log returns. */
function levels(returns: number[]): number[] {
  let total = 0;
  return returns.map((value) => {
    total += value;
    return Math.round(1e6 * exp(total)) / 1e4;
  });
}

function toPanel(dates: string[], assets: string[], columns: number[][]): Panel {
  const values = dates.flatMap((_, row) => columns.map((column) => column[row]));
  return { dates, assets, values: Float64Array.from(values) };
}
