/**
 * Why an asset got its weight, from the stored numbers alone, which must still be those that were
 * recorded.
 */
import { closest } from "fastest-levenshtein";
import type { Matrix } from "ml-matrix";
import { type Binding, describeConstraint } from "../../core/constraints/constraint.ts";
import { InputError } from "../../core/errors.ts";
import type { TailRisk } from "../../core/forecast/forecast.ts";
import type { Front } from "../../core/front/search.ts";
import type { Surface } from "../../core/front/surface.ts";
import type { Window } from "../../core/market/window.ts";
import { dot, quantile } from "../../core/numeric/statistics.ts";
import type { Trades } from "../../core/portfolio/trades.ts";
import { alignedWeights } from "../../core/portfolio/weights.ts";
import { augmentedCovariance, shrunkCovariance } from "../../core/risk/covariance.ts";
import { dissimilarity } from "../../core/risk/dissimilarity.ts";
import type { Target } from "../../core/selection/target.ts";
import { describeExclusion } from "../../core/universe/eligibility.ts";
import { methodFor } from "../../method/index.ts";
import { type Plan, strategyLambda } from "../../method/plan.ts";
import type { Expectation } from "../../method/steps/expectation.ts";
import type { Forecast } from "../../method/steps/forecast.ts";
import type { Metrics } from "../../method/steps/metrics.ts";
import { checkChain, checkResult } from "../checks/chain.ts";
import { type AuditRecord, sealedRounds } from "../record.ts";
import { findMargins, type Margins } from "./margins.ts";
import { type TracedOrder, traceOrders } from "./orders.ts";

/** The asset's figure among those of the eligible assets. Rank 1 is the lowest. */
interface Ranking {
  value: number;
  median: number;
  rank: number;
}

export interface Choice {
  strategy: string;
  weight: number;
  /** Its shares of f₁ and f₂, which each sum to 1 over the assets. */
  varianceShare: number;
  diversificationShare: number;
  /** What a little more of it would add to f₁ and f₂, where 1 is the portfolio's own mean. */
  marginalVariance: number;
  marginalDiversification: number;
  /** Its minimum and maximum weight anywhere on the front. */
  weightRange: [number, number];
  /** The point selected, from 1; null if the holdings were kept. */
  point: number | null;
  points: number;
  volatility: number;
  diversification: number;
  sharpe: number | null;
  fallback: boolean;
  /** The binding constraints on this asset, or on the portfolio as a whole. */
  limits: (Binding & { name: string })[];
  /** These two only under the three-objective rule. */
  minDiversification?: number;
  margins?: Margins;
}

export type Explanation = {
  date: string;
  asset: string;
  window: { start: string; end: string; assets: number };
  /** For a mandate, what followed from the decision. */
  orders?: TracedOrder[];
} & (
  | { eligible: false; reason: string }
  | {
      eligible: true;
      model: string;
      figures: Record<
        "volatility" | "esgVolatility" | "esgScore" | "var" | "cvar" | "expectedReturn",
        Ranking
      >;
      /** Only if the run has metrics. A null value is a missing one. */
      metrics?: { metric: string; value: number | null; dated?: string; universe?: number }[];
      choices: Choice[];
    }
);

export async function explain(
  audited: AuditRecord,
  date: string,
  asset: string,
): Promise<Explanation> {
  const decisions = audited.records.filter(({ kind }) => kind === "ingest");
  // A mandate may have decided a day more than once, and its last round counts.
  const decision = decisions.findLast((record) => record.date === date);
  if (!decision) {
    const near = [
      decisions.findLast((record) => record.date < date),
      decisions.find((record) => record.date > date),
    ].flatMap((record) => record?.date ?? []);
    throw new InputError(
      `--date ${date} is not a decision date. ${near.length > 0 ? `Give ${near.join(" or ")}, the nearest.` : "The run has made none yet."}`,
    );
  }
  const { round } = decision;
  const inProgress =
    round === "" && audited.events.length > 0 && !sealedRounds(audited.events).has(round);
  if (!inProgress) checkChain(audited);
  const plan = audited.records.find((record) => record.round === round && record.kind === "plan");
  // A later method may have stored its results in a form that we would misread.
  if (plan) methodFor((await audited.load<Plan>(plan.digest)).methodVersion);
  const step = async <T>(kind: string, strategy = ""): Promise<T> => {
    const record = audited.find({ round, date, kind, strategy });
    if (!record)
      throw new InputError(
        `The decision of ${date} is not finished. Resume the run, or give an earlier date.`,
      );
    await checkResult(audited, record);
    return audited.load<T>(record.digest);
  };

  const { start, end, assets, exclusions, scores, ...window } = await step<Window>("ingest");
  const orders = round ? traceOrders(audited, round, asset) : undefined;
  const about = { date, asset, window: { start, end, assets: assets.length }, orders };
  const exclusion = exclusions.find((excluded) => excluded.asset === asset);
  if (exclusion) return { ...about, eligible: false, reason: describeExclusion(exclusion) };
  const i = assets.indexOf(asset);
  if (i < 0)
    throw new InputError(
      `--asset ${asset} had neither a price nor a score by ${date}. Write it as the prices do: the nearest is ${closest(asset.toUpperCase(), assets)}.`,
    );

  const { covariance: financial, correlation } = shrunkCovariance(window.returns);
  const esg = shrunkCovariance(window.esgReturns).covariance;
  const forecast = await step<Forecast>("forecast");
  const exact = audited.find({ round, date, kind: "expectation", strategy: "" });
  const { mean } = await step<Expectation>(exact ? "expectation" : "bootstrap");
  const tail = forecast.models[forecast.model] as TailRisk;
  const ranking = (values: number[]): Ranking => ({
    value: values[i],
    median: quantile(values, 0.5),
    rank: 1 + values.filter((value) => value < values[i]).length,
  });
  const figures = {
    volatility: ranking(financial.diag().map(Math.sqrt)),
    esgVolatility: ranking(esg.diag().map(Math.sqrt)),
    esgScore: ranking(scores),
    var: ranking(tail.var),
    cvar: ranking(tail.cvar),
    expectedReturn: ranking(mean),
  };

  const measured = audited.find({ round, date, kind: "metrics", strategy: "" });
  const metrics =
    measured &&
    (await step<Metrics>("metrics")).metrics.map(({ name, universe, ...known }) => {
      const at = known.assets.indexOf(asset);
      return {
        metric: name,
        value: known.values[at] ?? null,
        dated: known.dates[at],
        universe: universe.value,
      };
    });

  const choices: Choice[] = [];
  for (const { strategy } of audited.records.filter(
    (record) => record.round === round && record.date === date && record.kind === "search",
  )) {
    const front = await step<Front | Surface>("search", strategy);
    const selection = await step<Target>("select", strategy);
    const { target, trades } = await step<Trades>("costs", strategy);
    const weights = alignedWeights(selection, assets);
    const risk = marginal(
      augmentedCovariance(financial, esg, strategyLambda(strategy)),
      weights,
      i,
    );
    const spread = marginal(dissimilarity(correlation, tail.cvar), weights, i);
    const frontWeights = front.weights.getColumn(i);
    const onFront = selection.selected in front.variance;
    const choice: Choice = {
      strategy,
      // Less than was selected, if halted holdings take up some of the wealth.
      weight: alignedWeights(target, [asset])[0],
      varianceShare: weights[i] * risk.ratio,
      diversificationShare: weights[i] * spread.ratio,
      marginalVariance: risk.ratio,
      marginalDiversification: spread.ratio,
      weightRange: [Math.min(...frontWeights), Math.max(...frontWeights)],
      point: onFront ? selection.selected + 1 : null,
      points: frontWeights.length,
      volatility: Math.sqrt(risk.total),
      diversification: spread.total / 2,
      sharpe: onFront ? selection.sharpe[selection.selected] : (selection.standstillSharpe ?? null),
      fallback: selection.fallback,
      limits: (selection.binding ?? [])
        .filter((limit) => (limit.asset ?? asset) === asset)
        .map((limit) => ({ ...limit, name: describeConstraint(limit) })),
    };
    if ("floors" in front) {
      const traded = trades.some((trade) => trade.asset === asset);
      choice.minDiversification = front.minDiversification;
      choice.margins = findMargins(front, { ...choice, asset: i, weights, mean, traded });
    }
    choices.push(choice);
  }
  return { ...about, eligible: true, model: forecast.model, figures, metrics, choices };
}

/** w′Mw, and (Mw)ᵢ over it. */
function marginal(
  matrix: Matrix,
  weights: number[],
  asset: number,
): { total: number; ratio: number } {
  const products = weights.map((_, row) => dot(matrix.getRow(row), weights));
  const total = dot(products, weights);
  return { total, ratio: total > 0 ? products[asset] / total : 0 };
}
