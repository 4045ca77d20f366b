/**
 * The method, as pure functions of earlier results and of settings. A result is cached under the
 * digest of exactly these two arguments, so a formula cannot read anything that its key leaves out.
 */
import type { Matrix } from "ml-matrix";
import { type Rule, solverLimits } from "./constraints/rules.ts";
import {
  type Checkpoints,
  type ForecastOptions,
  type Forecasts,
  forecastTailRisk,
  type TailRisk,
} from "./forecast/forecast.ts";
import { scoreForecasts } from "./forecast/scorecard.ts";
import { type Front, findFront, type SearchOptions } from "./front/search.ts";
import { assessSharpe, type Evidence } from "./inference/evidence.ts";
import { realisedReturns, tradingHistory } from "./market/history.ts";
import type { Market, Panel } from "./market/panel.ts";
import type { Period } from "./market/schedule.ts";
import { buildWindow, type Window, type WindowOptions } from "./market/window.ts";
import { Random } from "./numeric/random.ts";
import type { Fees } from "./portfolio/fees.ts";
import { measurePerformance, type Performance } from "./portfolio/performance.ts";
import { excessReturns } from "./portfolio/risk-free.ts";
import {
  type Holdings,
  investable,
  type Portfolio,
  type Trades,
  toPortfolio,
  tradesTo,
} from "./portfolio/trades.ts";
import {
  type Appraisal,
  appraise,
  hold,
  openInCash,
  track,
  type Valuation,
} from "./portfolio/wealth.ts";
import { augmentedCovariance, shrunkCovariance } from "./risk/covariance.ts";
import { dissimilarity } from "./risk/dissimilarity.ts";
import { drawScenarios, type Scenarios } from "./risk/scenarios.ts";
import { type Benchmark, benchmarkWeights } from "./selection/benchmarks.ts";
import { chooseTarget, type Target, type TargetOptions } from "./selection/target.ts";

/** Raised by any change, once released, that moves a bit of a result. */
export const METHOD_VERSION = 1;

export interface Covariances {
  financial: Matrix;
  esg: Matrix;
  correlation: Matrix;
  intensity: { financial: number; esg: number };
}

export interface Forecast extends Forecasts {
  assets: string[];
  /** The model that the decision uses. */
  model: ForecastOptions["model"];
}

export interface Scorecard {
  scores: ReturnType<typeof scoreForecasts>;
  backends: string[];
}

/** Each random stream belongs to a seed, a month held and a step, and to nothing else. */
interface Seeded {
  seed: number;
  held: string;
}

export const formulas = {
  window(
    { market }: { market: Market },
    settings: WindowOptions & { date: string; lagMonths: number },
  ): Window {
    return buildWindow(tradingHistory(market, settings.lagMonths), settings.date, settings);
  },

  covariances({ window }: { window: Window }, _settings: object): Covariances {
    const financial = shrunkCovariance(window.returns);
    const esg = shrunkCovariance(window.esgReturns);
    const intensity = { financial: financial.intensity, esg: esg.intensity };
    return {
      financial: financial.covariance,
      esg: esg.covariance,
      correlation: financial.correlation,
      intensity,
    };
  },

  scenarios(
    { window }: { window: Window },
    { seed, held, scenarios }: Seeded & { scenarios: number },
  ): Scenarios {
    return drawScenarios(window, scenarios, Random.of(seed, held, "bootstrap"));
  },

  async forecast(
    { window }: { window: Window },
    settings: Seeded & ForecastOptions & { backend: string | null },
    checkpoints?: Checkpoints,
  ): Promise<Forecast> {
    const random = Random.of(settings.seed, settings.held, "forecast");
    const forecasts = await forecastTailRisk(window.returns, settings, random, checkpoints);
    return { ...forecasts, assets: window.assets, model: settings.model };
  },

  front(
    {
      covariances,
      forecast,
      holdings,
    }: { covariances: Covariances; forecast: Forecast; holdings?: Holdings },
    settings: Seeded & SearchOptions & { lambda: number; rules: Rule[]; cashBuffer: number },
    control?: { pause(): void },
  ): Front {
    const problem = {
      covariance: augmentedCovariance(covariances.financial, covariances.esg, settings.lambda),
      dissimilarity: dissimilarity(
        covariances.correlation,
        (forecast.models[forecast.model] as TailRisk).cvar,
      ),
      limits: solverLimits(
        settings.rules,
        forecast.assets,
        holdings && investable(holdings, settings.cashBuffer),
      ),
    };
    return findFront(
      problem,
      settings,
      Random.of(settings.seed, settings.held, "search"),
      control?.pause,
    );
  },

  maxSharpe(
    { front, scenarios, holdings }: { front: Front; scenarios: Scenarios; holdings?: Holdings },
    settings: TargetOptions & { cashBuffer: number },
  ): Target {
    return chooseTarget(
      front.weights,
      scenarios,
      holdings && investable(holdings, settings.cashBuffer),
      settings,
    );
  },

  benchmark(
    { covariances, scenarios }: { covariances: Covariances; scenarios: Scenarios },
    { name, riskFree }: { name: Benchmark; riskFree: number },
  ): Portfolio {
    return toPortfolio(
      scenarios.assets,
      benchmarkWeights(name, covariances.financial, scenarios, riskFree),
    );
  },

  equalWeights({ window: { assets } }: { window: Window }, _settings: object): Portfolio {
    return { assets, weights: assets.map(() => 1 / assets.length) };
  },

  trades({ target, holdings }: { target: Portfolio; holdings: Holdings }, fees: Fees): Trades {
    return tradesTo(target, holdings, fees);
  },

  opening(_inputs: object, { date, wealth }: { date: string; wealth: number }): Valuation {
    return openInCash(date, wealth);
  },

  /** With no `trades`, the strategy is the index. */
  valuation(
    { market, before, trades }: { market: Market; before: Valuation; trades?: Trades },
    { date }: { date: string },
  ): Valuation {
    return trades
      ? hold(before, trades, market.prices, date)
      : track(before, market.index as Panel, date);
  },

  appraisal({ before }: { before?: Valuation }, book: Appraisal): Valuation {
    return appraise(before, book);
  },

  performance(
    { market, valuations }: { market: Market; valuations: Valuation[] },
    { riskFreeRate }: { riskFreeRate: number },
  ): Performance {
    return measurePerformance(valuations, excessReturns(valuations, market, riskFreeRate));
  },

  evidence(
    {
      market,
      valuations,
      benchmark,
    }: { market: Market; valuations: Valuation[]; benchmark: Valuation[] },
    { seed, riskFreeRate }: { seed: number; riskFreeRate: number },
  ): Evidence {
    const [own, other] = [valuations, benchmark].map((series) =>
      excessReturns(series, market, riskFreeRate),
    );
    return assessSharpe(own, other, Random.of(seed, "evidence"));
  },

  scorecard(
    { market, forecasts }: { market: Market; forecasts: Forecast[] },
    settings: { periods: Period[]; alpha: number },
  ): Scorecard {
    const history = tradingHistory(market, 0);
    const months = settings.periods.map(({ date, until }, month) => ({
      forecasts: forecasts[month].models,
      realised: realisedReturns(history, forecasts[month].assets, date, until),
    }));
    const backends = [...new Set(forecasts.flatMap(({ backend }) => backend ?? []))];
    return { scores: scoreForecasts(months, settings.alpha), backends };
  },
};

export type Formula = keyof typeof formulas;
