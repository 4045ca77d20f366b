/** Method 1 took each row of a mandate for one month, however many had passed. */
import { assessSharpe } from "../../core/inference/evidence.ts";
import { monthsBetween } from "../../core/market/dates.ts";
import { Random } from "../../core/numeric/random.ts";
import { measurePerformance } from "../../core/portfolio/performance.ts";
import { excessReturns } from "../../core/portfolio/risk-free.ts";
import type { Valuation } from "../../core/portfolio/wealth.ts";
import type { evidence, performance } from "../steps/measures.ts";

const ones = (rows: Valuation[]): number[] => rows.flatMap(({ month }) => (month ? 1 : []));

export const performanceByRow: typeof performance.formula = ({ market, valuations }, settings) => {
  const spans = ones(valuations);
  const excess = excessReturns(valuations, market, settings.riskFreeRate, spans);
  const elapsed = monthsBetween(valuations[0].date, valuations[spans.length].date);
  return measurePerformance(valuations, excess, spans, Math.max(elapsed, 1));
};

export const evidenceByRow: typeof evidence.formula = (inputs, { seed, riskFreeRate }) => {
  const [own, other] = [inputs.valuations, inputs.benchmark].map((rows) =>
    excessReturns(rows, inputs.market, riskFreeRate, ones(rows)),
  );
  return assessSharpe(own, other, Random.of(seed, "evidence"));
};
