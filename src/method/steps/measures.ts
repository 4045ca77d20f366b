/** The steps that measure a run's results. */
import { measureTracking, type Tracking } from "../../core/attribution/tracking.ts";
import { scoreForecasts } from "../../core/forecast/scorecard.ts";
import { assessSharpe, type Evidence } from "../../core/inference/evidence.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import { realisedReturns } from "../../core/market/returns.ts";
import type { Period } from "../../core/market/schedule.ts";
import { Random } from "../../core/numeric/random.ts";
import { finiteOrNull, mean } from "../../core/numeric/statistics.ts";
import { measurePerformance, type Performance } from "../../core/portfolio/performance.ts";
import { excessReturns } from "../../core/portfolio/risk-free.ts";
import type { Trades } from "../../core/portfolio/trades.ts";
import type { Valuation } from "../../core/portfolio/wealth.ts";
import { realisedEsgVariance } from "../../core/risk/esg-volatility.ts";
import type { Forecast } from "./forecast.ts";
import type { RiskForecast } from "./select.ts";

type Results = {
  market: Market;
  valuations: Valuation[];
};

export const performance = {
  kind: "performance",
  measures: true,

  formula(
    { market, valuations, index }: Results & { index: Valuation[] },
    { riskFreeRate }: { riskFreeRate: number },
  ): Performance & { tracking?: Tracking } {
    return {
      ...measurePerformance(valuations, excessReturns(valuations, market, riskFreeRate)),
      tracking: measureTracking(valuations, index),
    };
  },
} as const;

/** The monthly ESG volatility of what a strategy bought: as it followed, and as it was forecast. */
export const esgVolatility = {
  kind: "esg-volatility",
  measures: true,

  formula(
    inputs: { market: Market; forecasts: Forecast[]; trades: (Trades & RiskForecast)[] },
    {
      periods,
      lagMonths,
      scoreBreaks,
    }: { periods: Period[]; lagMonths: number; scoreBreaks?: string[] },
  ): { realised: number; forecast?: number } {
    const { market, forecasts, trades } = inputs;
    const history = tradingHistory(market, lagMonths);
    const realised = periods.map((period, month) =>
      realisedEsgVariance(
        history,
        period,
        forecasts[month].assets,
        trades[month].target,
        scoreBreaks,
      ),
    );
    // A mandate that was upgraded has months with no forecast.
    const forecast = trades.map(({ esgVolatility: size = Number.NaN }) => size * size);
    return {
      realised: Math.sqrt(mean(realised)),
      forecast: finiteOrNull(Math.sqrt(mean(forecast))) ?? undefined,
    };
  },
} as const;

/** Whether a strategy's Sharpe ratio differs from the `benchmark`'s by more than luck. */
export const evidence = {
  kind: "evidence",
  measures: true,

  formula(
    { market, valuations, benchmark }: Results & { benchmark: Valuation[] },
    { seed, riskFreeRate }: { seed: number; riskFreeRate: number },
  ): Evidence {
    const own = excessReturns(valuations, market, riskFreeRate);
    const other = excessReturns(benchmark, market, riskFreeRate);
    return assessSharpe(own, other, Random.of(seed, "evidence"));
  },
} as const;

export const scorecard = {
  kind: "scorecard",
  measures: true,

  formula(
    { market, forecasts }: { market: Market; forecasts: Forecast[] },
    { periods, alpha }: { periods: Period[]; alpha: number },
  ): { scores: ReturnType<typeof scoreForecasts>; backends: string[] } {
    const history = tradingHistory(market, 0);
    const months = periods.map(({ date, until }, month) => ({
      forecasts: forecasts[month].models,
      realised: realisedReturns(history, forecasts[month].assets, date, until),
    }));
    const backends = [...new Set(forecasts.flatMap(({ backend }) => backend ?? []))];
    return { scores: scoreForecasts(months, alpha), backends };
  },
} as const;
