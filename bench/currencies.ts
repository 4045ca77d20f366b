/** What converting and hedging cost in time, and what closes at different hours hide. */

import { forecastTailRisk } from "../src/core/forecast/forecast.ts";
import { correlations } from "../src/core/inference/correlation.ts";
import { conversion, quoteOf } from "../src/core/market/currencies.ts";
import { tradingHistory } from "../src/core/market/history.ts";
import type { Market } from "../src/core/market/panel.ts";
import { realisedReturns } from "../src/core/market/returns.ts";
import { Series } from "../src/core/market/series.ts";
import { buildWindow, windowOptions } from "../src/core/market/window.ts";
import { Random } from "../src/core/numeric/random.ts";
import { mean } from "../src/core/numeric/statistics.ts";
import { assetGrowth } from "../src/core/portfolio/growth.ts";
import { READING_RULES, readMarket } from "../src/ingest/market.ts";
import { planBacktest } from "../src/method/index.ts";
import { readSettings } from "../src/method/read.ts";
import { bundleFiles, type MarketName, ratesFile } from "./data.ts";
import type { Row } from "./harness.ts";

const UNITS = { dow: "USD", eurostoxx: "EUR", ftse: "GBX" };
const MARKETS = Object.keys(UNITS) as (keyof typeof UNITS & MarketName)[];

/** The paper's 153 stocks as a hedged fund in euros, or as if all were quoted in one currency. */
function fund(converted: boolean): object {
  const source = (name: MarketName, role: "prices" | "esg") => ({
    path: bundleFiles(name)[role],
    prefix: `${name}:`,
  });
  const prices = MARKETS.map((name) => ({
    ...source(name, "prices"),
    currency: converted ? UNITS[name] : "EUR",
  }));
  const rates = {
    fx: ratesFile("ecb_eurofxref_hist.csv"),
    interestRates: ratesFile("short_rates_3m.csv"),
  };
  const data = { prices, esg: MARKETS.map((name) => source(name, "esg")), ...(converted && rates) };
  return { currency: "EUR", hedge: 1, data };
}

/** Processor seconds of all in a run that meets a currency: reading, planning, windows and valuations. */
async function touchingCurrencies(given: object): Promise<{ seconds: number; market: Market }> {
  const start = process.cpuUsage();
  const settings = readSettings(undefined, [], given);
  const reading = await readMarket(settings.data, settings.esg, READING_RULES, settings);
  const { periods, strategies } = planBacktest(settings, reading);
  const history = tradingHistory(reading.market, 0);
  for (const { date, until } of periods) {
    const { assets } = buildWindow(history, date, windowOptions(settings));
    realisedReturns(history, assets, date, until);
    for (const asset of strategies.flatMap(() => assets)) assetGrowth(history, asset, date, until);
  }
  return { seconds: secondsSince(start), market: reading.market };
}

function secondsSince(start: NodeJS.CpuUsage): number {
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
}

/** The mean correlation of two markets' stocks in euros, over overlapping spans of `days`. */
function meanCorrelation(market: Market, pair: string[], days: number): number {
  const { prices, currencies } = market;
  const dates = prices.dates.filter((date) => date >= "2012");
  const [first, second] = pair.map((name) =>
    prices.assets
      .filter((asset) => asset.startsWith(`${name}:`))
      .map((asset) => {
        const price = new Series(prices, asset);
        const values = Float64Array.from(
          dates,
          (date) =>
            price.on(date) * conversion(currencies, quoteOf(market, asset), dates[0], date).spot,
        );
        return values.subarray(days).map((value, day) => value / values[day] - 1);
      }),
  );
  const all = correlations([...first, ...second]);
  return mean(first.flatMap((_, row) => all[row].slice(first.length)));
}

export async function currencyRows(): Promise<Row[]> {
  await touchingCurrencies(fund(false));
  const plain = await touchingCurrencies(fund(false));
  const { seconds, market } = await touchingCurrencies(fund(true));
  for (const [at, first] of MARKETS.entries())
    for (const second of MARKETS.slice(at + 1)) {
      const figures = [1, 5, 21].map((days) =>
        meanCorrelation(market, [first, second], days).toFixed(2),
      );
      console.log(
        `Correlation of ${first} and ${second} over 1, 5 and 21 days: ${figures.join(", ")}`,
      );
    }
  const { returns } = buildWindow(tradingHistory(market, 0), "2018-06-29", {
    months: 48,
    minMonths: 24,
    decisionLag: 0,
  });
  const start = process.cpuUsage();
  await forecastTailRisk(returns, {}, Random.of(1));
  return [
    {
      work: "Converting and hedging 153 stocks",
      seconds: seconds - plain.seconds,
      peer: "their 60 trainings alone",
      peerSeconds: 60 * secondsSince(start),
      target: 20,
    },
  ];
}
