import { scoreBounds } from "../../core/constraints/build.ts";
import { metricBounds } from "../../core/constraints/metrics.ts";
import type { Id } from "../../core/encoding.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import type { Window } from "../../core/market/window.ts";
import { type Metric, metricsOn } from "../../core/metrics/metrics.ts";
import { constraintOn, ESG, hasMetrics, type MetricSettings } from "../../core/metrics/settings.ts";
import type { Plan } from "../plan.ts";
import type { Month, Steps } from "../step.ts";

/** With the tightest of the bounds that the settings put on each side. */
export type Metrics = { metrics: (Metric & { floor?: number; ceiling?: number })[] };

/** What a decision knows of each metric. It is no part of the window, so no training depends on it. */
export const measureMetrics = {
  kind: "metrics",

  formula(
    { market, window }: { market: Market; window: Window },
    settings: MetricSettings & { held: string; since: string },
  ): Metrics {
    const history = tradingHistory(market, settings.esg?.lagMonths ?? 0);
    const at = { ...settings, end: window.end, eligible: window.assets };
    const metrics = metricsOn(history, settings, at).map((metric) => {
      const bounds = [
        ...metricBounds(constraintOn(settings.constraints, metric.name), metric),
        ...(metric.name === ESG ? scoreBounds(settings.constraints, window) : []),
      ];
      const sorted = (wanted: string): number[] =>
        bounds.flatMap(({ side, bound }) => (side === wanted ? bound : [])).sort((a, b) => a - b);
      return { ...metric, floor: sorted("min").at(-1), ceiling: sorted("max").at(0) };
    });
    return { metrics };
  },
} as const;

/** A run with no metrics takes no such step. */
export async function loadMetrics(
  steps: Steps,
  month: Month,
  window: Id<Window>,
): Promise<Metric[]> {
  const plan: Plan & { past?: { held: string }[] } = await steps.load(month.plan);
  if (!hasMetrics(plan.settings)) return [];
  const { metrics, constraints, esg, decisionLag, calendar, closures, delisting } = plan.settings;
  const since = (plan.past?.[0] ?? plan.periods[0]).held;
  const id = await steps.run(month, measureMetrics, {
    inputs: { market: plan.market, window },
    settings: {
      ...{ window: plan.settings.window, esg, decisionLag, calendar, closures, delisting },
      ...{ metrics, constraints, held: month.held, since },
    },
  });
  return (await steps.load(id)).metrics;
}

/** Those of a decision that has been made, by the digest on its record, if it has one. */
export async function recordedMetrics(load: Steps["load"], id?: Id<Metrics>): Promise<Metric[]> {
  return id ? (await load(id)).metrics : [];
}
