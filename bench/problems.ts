/** Real months as problems for the solver, with the historical CVaR. */
import { historicalTailRisk } from "../src/core/forecast/baselines.ts";
import type { Expectations } from "../src/core/front/excess-return.ts";
import type { Problem } from "../src/core/front/search.ts";
import { findSurface } from "../src/core/front/surface.ts";
import { shiftDate } from "../src/core/market/dates.ts";
import { exp } from "../src/core/numeric/elementary.ts";
import { Random } from "../src/core/numeric/random.ts";
import { mean } from "../src/core/numeric/statistics.ts";
import { augmentedCovariance, shrunkCovariance } from "../src/core/risk/covariance.ts";
import { dissimilarity } from "../src/core/risk/dissimilarity.ts";
import { expectedReturns } from "../src/core/risk/scenarios.ts";
import type { LinearConstraint } from "../src/core/solver/constraints.ts";
import { loadWindow, type MarketName } from "./data.ts";

export type Choice = Problem & Expectations & { minDiversification: number };

/** With a fund's limits, which cap the turnover from equal weights. */
export async function loadProblem(
  market: MarketName,
  date: string,
  lambda: number,
): Promise<Choice> {
  const { returns, esgReturns, scores } = await loadWindow(market, date);
  const [financial, esg] = [returns, esgReturns].map(shrunkCovariance);
  return {
    covariance: augmentedCovariance(financial.covariance, esg.covariance, lambda),
    dissimilarity: dissimilarity(financial.correlation, historicalTailRisk(returns, 0.05).cvar),
    limits: fundLimits(scores),
    mean: expectedReturns(returns),
    riskFree: 0.001,
    minDiversification: 0.9,
  };
}

/** A month with and without limits and costs. It holds what was chosen three months before. */
export async function loadChoices(
  market: MarketName,
  date: string,
  lambda: number,
): Promise<Record<string, Choice>> {
  const { limits, ...free } = await loadProblem(market, date, lambda);
  const earlier = await loadProblem(market, shiftDate(date, -3), lambda);
  const [unlimited, limited] = [{}, { ...earlier.limits, turnover: undefined }].map((then) => {
    const { weights, selected } = findSurface({ ...earlier, limits: then }, {}, Random.of(1));
    return { holdings: weights.getRow(selected), stranded: 0, purchase: 0.0025, sale: 0.002 };
  });
  const capped = { ...limits, turnover: { ...limited, most: 0.2 } };
  return {
    "no limits or costs": free,
    costs: { ...free, costs: unlimited },
    limits: { ...free, limits: capped },
    "limits and costs": { ...free, limits: capped, costs: limited },
  };
}

/** Half the mean of made-up intensities, which are as skewed as real ones. */
export function carbonLimit(assets: number): LinearConstraint {
  const random = Random.of(1, "carbon");
  const intensities = Array.from({ length: assets }, () => exp(1.5 * random.normal()));
  const ceiling = 0.5 * mean(intensities);
  return { name: "carbon", coefficients: intensities.map((value) => value / ceiling), upper: 1 };
}

/**
 * At most 10% an asset and 25% in each of five made-up sectors, an ESG floor, and 40% of turnover
 * from equal weights.
 */
function fundLimits(scores: number[]): Problem["limits"] {
  const sectors = [0, 1, 2, 3, 4].map((sector) => ({
    name: `sector ${sector}`,
    coefficients: scores.map((_, asset) => Number(asset % 5 === sector)),
    upper: 0.25,
  }));
  return {
    upper: scores.map(() => 0.1),
    rows: [...sectors, { name: "ESG score", coefficients: scores, lower: 1.02 * mean(scores) }],
    turnover: { holdings: scores.map(() => 1 / scores.length), stranded: 0, most: 0.4 },
  };
}
