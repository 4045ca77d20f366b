import { join, resolve } from "node:path";
import { tradingHistory } from "../src/core/market/history.ts";
import type { Market } from "../src/core/market/panel.ts";
import { buildWindow, type Window } from "../src/core/market/window.ts";
import { readMarket } from "../src/ingest/market.ts";

export type MarketName = "dow" | "eurostoxx" | "ftse" | "sp500";

/** Vendors' data may not be redistributed, so they lie outside the checkout: see CONTRIBUTING.md. */
export const TEST_DATA = process.env.TEST_DATA || resolve(import.meta.dirname, "../../shared");

/** The folder with each market's `prices.csv`, `esg.csv` and `index.csv`. */
const MARKETS = process.env.BENCH_MARKETS ?? join(TEST_DATA, "data/markets");

export function bundleFiles(market: MarketName): { prices: string; esg: string; index: string } {
  const file = (name: string): string => join(MARKETS, market, `${name}.csv`);
  return { prices: file("prices"), esg: file("esg"), index: file("index") };
}

/** Exchange and interest rates lie in a folder beside the markets'. */
export function ratesFile(name: string): string {
  return join(MARKETS, "../rates", name);
}

export async function loadMarket(market: MarketName): Promise<Market> {
  return (await readMarket(bundleFiles(market), { lowerIsBetter: false })).market;
}

/** The default window of the decision on `date`. */
export async function loadWindow(market: MarketName, date: string): Promise<Window> {
  return buildWindow(tradingHistory(await loadMarket(market), 0), date, {
    months: 48,
    minMonths: 24,
    decisionLag: 0,
  });
}
