import { attribution } from "./attribution.ts";
import { bootstrap } from "./bootstrap.ts";
import { applyCosts } from "./costs.ts";
import { estimateCovariances } from "./covariance.ts";
import { expectation } from "./expectation.ts";
import { forecastTailRisk } from "./forecast.ts";
import { ingest } from "./ingest.ts";
import { esgVolatility, evidence, performance, scorecard } from "./measures.ts";
import { measureMetrics } from "./metrics.ts";
import { findFronts } from "./search.ts";
import { selectTargets } from "./select.ts";
import { valuation } from "./valuation.ts";

/**
 * Every step, by the name of its activity if it has one. Activities, task queues, threads, progress
 * and the audit all follow from this table. Stored histories hold the names, so they never change.
 */
export const STEPS = {
  ingest,
  estimateCovariances,
  bootstrap,
  forecastTailRisk,
  expectation,
  measureMetrics,
  findFronts,
  selectTargets,
  applyCosts,
  valuation,
  performance,
  esgVolatility,
  attribution,
  evidence,
  scorecard,
};

export const HEAVY_KINDS: string[] = Object.values(STEPS).flatMap((step) =>
  "heavy" in step ? step.kind : [],
);
