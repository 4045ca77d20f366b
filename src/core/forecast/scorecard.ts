/**
 * Backtests of VaR and CVaR. Assets are breached together and one forecast stands for a month, so a
 * month, not an asset's day, is the unit of evidence: each test sums its score over a month and
 * takes its variance from those sums.
 */
import type { Matrix } from "ml-matrix";
import { normalDistribution } from "../numeric/distributions.ts";
import { dot, finiteOrNull, mean, sum } from "../numeric/statistics.ts";
import type { TailRisk } from "./baselines.ts";
import type { Forecasts, Model } from "./forecast.ts";

export interface ScoredMonth {
  forecasts: Forecasts["models"];
  /** Simple returns, trading days of the month held × its assets. NaN where there is no price. */
  realised: Matrix;
}

/** Statistics are null where undefined. A small p-value is evidence against the model or a tie. */
export interface ModelScore {
  model: Model;
  /** Asset-days. */
  observations: number;
  /** The share of them that lost more than VaR. */
  hitRate: number | null;
  pinballLoss: number | null;
  /** The pinball loss over that of `historical`. */
  pinballRatio: number | null;
  kupiecP: number | null;
  christoffersenP: number | null;
  /** Z₂: 0 for a right CVaR; negative if losses beyond VaR exceed it in size or frequency. */
  acerbiSzekelyZ: number | null;
  /** One-sided, against too small a CVaR. */
  acerbiSzekelyP: number | null;
  /** Diebold–Mariano, on the pinball loss: negative when this model's is the lower. */
  dmHistorical: number | null;
  dmHistoricalP: number | null;
  dmFiltered: number | null;
  dmFilteredP: number | null;
}

/** Sums over one month's assets and days. */
interface Tally {
  observations: number;
  hits: number;
  pinball: number;
  /** Σ loss/(α·CVaR) over the hits, whose expectation is `observations`. */
  tail: number;
}

const MODELS: Model[] = ["qlstm", "historical", "filtered"];
/** The Newey–West lags of the Diebold–Mariano test, in months. */
const LAGS = 3;

/** A score for each model that has a forecast in all of the `months`, which are chronological. */
export function scoreForecasts(months: ScoredMonth[], alpha: number): ModelScore[] {
  const tallies = new Map<Model, Tally[]>();
  for (const model of MODELS) {
    const all = months.flatMap(({ forecasts: { [model]: risk }, realised }) =>
      risk ? tally(risk, realised, alpha) : [],
    );
    const observed = all.filter((month) => month.observations > 0);
    if (all.length > 0 && all.length === months.length) tallies.set(model, observed);
  }
  const historicalPinball = total(tallies.get("historical") ?? [], "pinball");
  return [...tallies].map(([model, own]) => {
    const observations = total(own, "observations");
    const shortfalls = own.map((month) => month.observations - month.tail);
    const dmHistorical = dieboldMariano(own, tallies.get("historical"));
    const dmFiltered = dieboldMariano(own, tallies.get("filtered"));
    return {
      model,
      observations,
      hitRate: finiteOrNull(total(own, "hits") / observations),
      pinballLoss: finiteOrNull(total(own, "pinball") / observations),
      pinballRatio: finiteOrNull(total(own, "pinball") / historicalPinball),
      kupiecP: twoSided(kupiec(own, alpha)),
      christoffersenP: twoSided(christoffersen(own)),
      acerbiSzekelyZ: finiteOrNull(sum(shortfalls) / observations),
      acerbiSzekelyP: finiteOrNull(normalDistribution(standardise(shortfalls))),
      dmHistorical: finiteOrNull(dmHistorical),
      dmHistoricalP: twoSided(dmHistorical),
      dmFiltered: finiteOrNull(dmFiltered),
      dmFilteredP: twoSided(dmFiltered),
    };
  });
}

function tally(risk: TailRisk, realised: Matrix, alpha: number): Tally {
  const month = { observations: 0, hits: 0, pinball: 0, tail: 0 };
  for (let day = 0; day < realised.rows; day++) {
    for (let asset = 0; asset < realised.columns; asset++) {
      const loss = -realised.get(day, asset);
      if (Number.isNaN(loss)) continue;
      const hit = loss > risk.var[asset] ? 1 : 0;
      month.observations++;
      month.hits += hit;
      month.pinball += (hit - alpha) * (loss - risk.var[asset]);
      month.tail += (hit * loss) / (alpha * risk.cvar[asset]);
    }
  }
  return month;
}

/** Kupiec (1995), as a score test of a hit rate α, with at least independent hits' variance. */
function kupiec(months: Tally[], alpha: number): number {
  const surplus = months.map(({ hits, observations }) => hits - alpha * observations);
  return standardise(surplus, alpha * (1 - alpha) * total(months, "observations"));
}

/**
 * Christoffersen (1998), as a score test on a chain of months: is the hit rate different after a
 * month with more hits than usual? Runs of hits inside a month are no fault of a forecast that was
 * fixed before they began.
 */
function christoffersen(months: Tally[]): number {
  const rate = total(months, "hits") / total(months, "observations");
  const surplus = months.map(({ hits, observations }) => hits - rate * observations);
  const aboveRate = surplus.slice(0, -1).map((value) => (value > 0 ? 1 : 0));
  const share = mean(aboveRate);
  const centre = mean(surplus.slice(1));
  return standardise(
    aboveRate.map((state, month) => (state - share) * (surplus[month + 1] - centre)),
  );
}

/** Diebold and Mariano (1995), with Newey and West's (1987) long-run variance if it is larger. */
function dieboldMariano(own: Tally[], rival: Tally[] | undefined): number {
  if (!rival) return Number.NaN;
  const differentials = own.map(({ pinball }, month) => pinball - rival[month].pinball);
  const centre = mean(differentials);
  const centred = differentials.map((value) => value - centre);
  let variance = dot(differentials, differentials);
  for (let lag = 1; lag <= LAGS; lag++)
    variance += 2 * (1 - lag / (LAGS + 1)) * dot(centred.slice(lag), centred);
  return standardise(differentials, variance);
}

/** Σu/√Σu²: near standard normal if the monthly scores u have mean 0. NaN for a single month. */
function standardise(scores: number[], minVariance = 0): number {
  if (scores.length < 2) return Number.NaN;
  return sum(scores) / Math.sqrt(Math.max(dot(scores, scores), minVariance));
}

function total(months: Tally[], field: keyof Tally): number {
  return sum(months.map((month) => month[field]));
}

function twoSided(z: number): number | null {
  return finiteOrNull(2 * normalDistribution(-Math.abs(z)));
}
