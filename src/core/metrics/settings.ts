import type { WindowSettings } from "../market/window.ts";

/** The ESG score's name among the metrics. */
export const ESG = "esg";

/** The sum of some fields of one date, perhaps over another, times `scale`. */
export interface Derivation {
  numerator: string[];
  denominator?: string;
  scale: number;
}

/** The settings under `constraints.metrics` for one metric, which docs/metrics.md explains. */
export interface MetricConstraint {
  min?: number;
  max?: number;
  minRatio?: number;
  maxRatio?: number;
  yearlyCut?: number;
  baseYear?: number;
  excludeAbove?: number;
  excludeBelow?: number;
  missing?: "quartile" | "exclude";
}

export interface MetricSettings extends WindowSettings {
  metrics?: { lagMonths: number; maxAgeMonths?: number; derived?: Record<string, Derivation> };
  constraints: {
    metrics?: Record<string, MetricConstraint>;
    minEsgScore?: number;
    minEsgRatio?: number;
  };
}

/** Whether a run has metrics to work out. */
export function hasMetrics({
  data,
  metrics,
  constraints,
}: { data: { metrics?: unknown } } & MetricSettings): boolean {
  return Boolean(data.metrics ?? metrics ?? constraints.metrics);
}

/** A metric's name is the user's, so it may be one such as `constructor`. */
export function constraintOn(
  constraints: MetricSettings["constraints"],
  name: string,
): MetricConstraint {
  return new Map(Object.entries(constraints.metrics ?? {})).get(name) ?? {};
}
