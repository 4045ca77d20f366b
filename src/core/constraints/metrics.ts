/** Floors, ceilings and thresholds on metrics, of which those on the ESG score are a case. */
import { InputError } from "../errors.ts";
import type { Group } from "../market/groups.ts";
import type { Metric } from "../metrics/metrics.ts";
import { ESG, type MetricConstraint } from "../metrics/settings.ts";
import { power } from "../numeric/elementary.ts";
import { quantile } from "../numeric/statistics.ts";
import type { Code } from "../wording.ts";
import type { Constraint } from "./constraint.ts";

type Side = "min" | "max";

/** The bound that one key of a metric's constraint sets at a decision. */
export interface MetricBound {
  key: keyof MetricConstraint;
  side: Side;
  measure: Code;
  bound: number;
}

/** A metric's unit is at least this share of its greatest value, so that rounding stays far below. */
const MIN_UNIT = 1e-3;

export function metricBounds(
  { min, max, minRatio, maxRatio, yearlyCut }: MetricConstraint,
  { name, universe, base }: Pick<Metric, "name" | "base"> & { universe: { value?: number } },
): MetricBound[] {
  const ofUniverse = (key: string, ratio: number, value?: number, when = ""): number => {
    if (value !== undefined && value >= 0) return ratio * value;
    const problem =
      value === undefined
        ? `no asset of it has a value${when}`
        : `its value${when} is negative, ${value}`;
    throw new InputError(
      `constraints.metrics.${name}.${key} is relative to the universe, but ${problem}. ${when ? "Give a later baseYear, or in place of maxRatio give max, the ceiling at that time" : "Use min or max"}.`,
    );
  };
  const bounds: MetricBound[] = [];
  for (const [side, bound, ratio] of [
    ["min", min, minRatio],
    ["max", max, maxRatio],
  ] as const) {
    if (bound !== undefined) bounds.push({ key: side, side, measure: "metric", bound });
    const key = `${side}Ratio` as const;
    if (ratio !== undefined)
      bounds.push({
        key,
        side,
        measure: "metric-ratio",
        bound: ofUniverse(key, ratio, universe.value),
      });
  }
  if (yearlyCut === undefined || !base) return bounds;
  const start = max ?? ofUniverse("yearlyCut", maxRatio ?? 1, base.value, ` on ${base.date}`);
  const bound = start * power(1 - yearlyCut, base.years);
  return [...bounds, { key: "yearlyCut", side: "max", measure: "metric-path", bound }];
}

/**
 * A constraint for each bound, over all the `assets` that might be held. One with no value counts
 * at its peers' worst quartile, and never as better than the bound. So whatever meets the
 * constraint also has a mean within the bound over the assets that do have values.
 */
export function metricConstraints(
  constraint: MetricConstraint,
  metric: Metric,
  groups: Group[],
  assets: string[],
): Constraint[] {
  const { name } = metric;
  return metricBounds(constraint, metric).map(({ key, side, measure, bound }) => {
    const impute = imputer(metric, groups, side);
    const scores = assets.map((asset) => impute(asset, bound));
    const largest = scores.reduce((most, score) => Math.max(most, Math.abs(score)), 0);
    const unit = name === ESG ? undefined : Math.max(Math.abs(bound), MIN_UNIT * largest) || 1;
    const setting = `constraints.metrics.${name}.${key}`;
    return { kind: `${side}-metric`, measure, metric: name, setting, bound, assets, scores, unit };
  });
}

/** For each of `assets` that a metric's constraint leaves out, the key that does. */
export function screenedOut(
  constraint: MetricConstraint,
  metric: Metric,
  groups: Group[],
  assets: string[],
): Map<string, keyof MetricConstraint> {
  const { excludeAbove = Infinity, excludeBelow = -Infinity } = constraint;
  const hasThreshold = excludeAbove < Infinity || excludeBelow > -Infinity;
  const { missing = hasThreshold ? "exclude" : "quartile" } = constraint;
  const [high, low] = (["max", "min"] as const).map((side) => imputer(metric, groups, side));
  const known = new Set(metric.assets);
  const excludingKey = (asset: string): keyof MetricConstraint | undefined => {
    if (missing === "exclude" && !known.has(asset)) return "missing";
    if (high(asset, excludeAbove) > excludeAbove) return "excludeAbove";
    return low(asset, excludeBelow) < excludeBelow ? "excludeBelow" : undefined;
  };
  return new Map(
    assets.flatMap((asset) => {
      const key = excludingKey(asset);
      return key ? [[asset, key] as const] : [];
    }),
  );
}

/**
 * An asset's value or, if it is missing, the worse of `bound` and a quartile of the universe's
 * values: the worst among its groups that have any, or else that of all.
 */
function imputer(
  metric: Metric,
  groups: Group[],
  side: Side,
): (asset: string, bound: number) => number {
  const known = new Map(metric.assets.map((asset, i) => [asset, metric.values[i]]));
  const members = new Set(metric.universe.assets);
  const [worst, level] = side === "max" ? [Math.max, 0.75] : [Math.min, 0.25];
  const quartiles = new Map<string[], number[]>();
  const quartile = (assets: string[]): number[] => {
    if (!quartiles.has(assets)) {
      const values = assets.flatMap((peer) => (members.has(peer) ? (known.get(peer) ?? []) : []));
      quartiles.set(assets, values.length > 0 ? [quantile(values, level)] : []);
    }
    return quartiles.get(assets) as number[];
  };
  return (asset, bound) => {
    if (known.has(asset)) return known.get(asset) as number;
    const own = groups.flatMap(({ assets }) => (assets.includes(asset) ? quartile(assets) : []));
    return worst(bound, ...(own.length > 0 ? own : quartile(metric.universe.assets)));
  };
}
