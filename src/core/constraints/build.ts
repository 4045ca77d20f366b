/** From the settings under `constraints` to the constraints of one decision. */
import { type Group, groupNames, groupsOn } from "../market/groups.ts";
import type { Window } from "../market/window.ts";
import type { Metric } from "../metrics/metrics.ts";
import { constraintOn, ESG, type MetricConstraint } from "../metrics/settings.ts";
import { mean } from "../numeric/statistics.ts";
import type { Code } from "../wording.ts";
import type { Constraint } from "./constraint.ts";
import { type MetricBound, metricBounds, metricConstraints, screenedOut } from "./metrics.ts";
import { type Ucits, ucitsConstraints } from "./ucits.ts";

interface Range {
  min?: number;
  max?: number;
}

/** The settings under `constraints`, which docs/constraints.md explains. */
export interface ConstraintSettings {
  maxWeight?: number;
  minWeightAll?: number;
  assets?: Record<string, Range>;
  groups?: Record<string, Range>;
  exclude?: string[];
  dropWorst?: number;
  minEsgScore?: number;
  minEsgRatio?: number;
  metrics?: Record<string, MetricConstraint>;
  ucits?: Ucits;
  maxTurnover?: number;
  maxAssets?: number;
  minWeight?: number;
}

/** The assets that a decision chooses among. Without an `end`, the latest groups apply. */
interface Candidates
  extends Pick<Window, "assets" | "scores">,
    Partial<Pick<Window, "end" | "exclusions">> {
  /** Needed if any is constrained. */
  metrics?: Metric[];
  /** The eligible assets' mean ESG score, if `assets` has others too. */
  meanScore?: number;
}
/** A setting's key under `constraints`, and its value if it has one. */
type Setting = [key: string, bound: number | undefined];

/** A constraint for each bound that the settings put on the eligible assets. */
export function buildConstraints(
  settings: ConstraintSettings,
  datedGroups: Group[],
  candidates: Candidates,
): Constraint[] {
  const groups = groupsOn(datedGroups, candidates.end ?? "9999-12-31");
  const { maxTurnover, maxAssets, minWeight } = settings;
  const { assets, exclusions = [], metrics = [] } = candidates;
  const held = withHalted(candidates);
  // A mandate may be left with any of them.
  const known = [...assets, ...exclusions.map(({ asset }) => asset)];
  return [
    ...assetConstraints(settings, groups, candidates),
    ...groupConstraints(settings, groups, assets, held.assets),
    ...scoreBounds(settings, candidates).flatMap(({ key, bound }) =>
      key === "min"
        ? constraint("min-esg", "esg-score", ["minEsgScore", bound], held)
        : constraint("min-esg", "esg-ratio", ["minEsgRatio", bound], held),
    ),
    ...metrics.flatMap((metric) =>
      metricConstraints(constraintOn(settings, metric.name), metric, groups, known),
    ),
    ...ucitsConstraints(settings.ucits, groups, assets, known),
    ...constraint("max-turnover", "turnover", ["maxTurnover", maxTurnover]),
    ...constraint("max-assets", "asset-count", ["maxAssets", maxAssets]),
    ...constraint("min-holding", "least-weight", ["minWeight", minWeight]),
  ];
}

/** `min` and `minRatio` of the metric `esg`, except that the ratio is always to equal weights. */
export function scoreBounds(
  { minEsgScore: min, minEsgRatio: minRatio }: ConstraintSettings,
  { scores, meanScore = mean(scores) }: Pick<Candidates, "scores" | "meanScore">,
): MetricBound[] {
  return metricBounds({ min, minRatio }, { name: ESG, universe: { value: meanScore } });
}

/** The eligible assets and the halted ones, in which holdings stay and count towards every sum. */
export function withHalted({
  assets,
  scores,
  exclusions = [],
}: Candidates): Pick<Candidates, "assets" | "scores"> {
  const halted = exclusions.filter(({ kind }) => kind === "halted");
  return {
    assets: [...assets, ...halted.map(({ asset }) => asset)],
    scores: [...scores, ...halted.map(({ score = 0 }) => score)],
  };
}

/** One constraint, or none if the setting is not given or is a floor of 0. */
function constraint(
  kind: string,
  measure: Code,
  [key, bound]: Setting,
  on: Partial<Constraint> = {},
): Constraint[] {
  if (bound === undefined || (bound === 0 && kind.startsWith("min"))) return [];
  return [{ kind, measure, setting: `constraints.${key}`, bound, assets: [], ...on }];
}

/** An asset's own bounds replace those for all. One that is left out has no floor but its own. */
function assetConstraints(
  settings: ConstraintSettings,
  groups: Group[],
  { assets, scores, metrics = [] }: Candidates,
): Constraint[] {
  const { maxWeight, minWeightAll, exclude = [], dropWorst = 0 } = settings;
  const ranges = new Map(Object.entries(settings.assets ?? {}));
  const excluded = new Set([
    ...exclude,
    ...groups
      .filter((group) => groupNames(group).some((name) => exclude.includes(name)))
      .flatMap((group) => group.assets),
  ]);
  const screens = metrics.map((metric) => ({
    metric: metric.name,
    keys: screenedOut(constraintOn(settings, metric.name), metric, groups, assets),
  }));
  // A share such as 0.1 of 30 comes out a hair above 3.
  const cutoff =
    scores.toSorted((a, b) => a - b)[Math.ceil(dropWorst * assets.length - 1e-9) - 1] ?? -Infinity;
  return assets.flatMap((asset, i) => {
    const { min, max } = ranges.get(asset) ?? {};
    const own = (kind: string, setting: Setting, metric?: string): Constraint[] =>
      constraint(kind, "weight", setting, { assets: [asset], metric });
    const floor = own("min-weight", [`assets.${asset}.min`, min]);
    if (excluded.has(asset)) return [...own("excluded", ["exclude", 0]), ...floor];
    if (scores[i] <= cutoff) return [...own("worst-rated", ["dropWorst", 0]), ...floor];
    const { metric, keys } = screens.find(({ keys }) => keys.has(asset)) ?? {};
    if (keys)
      return [
        ...own("screened-out", [`metrics.${metric}.${keys.get(asset)}`, 0], metric),
        ...floor,
      ];
    return [
      ...own(
        "max-weight",
        max === undefined ? ["maxWeight", maxWeight] : [`assets.${asset}.max`, max],
      ),
      ...(min === undefined && max !== 0
        ? own("min-weight", ["minWeightAll", minWeightAll])
        : floor),
    ];
  });
}

/** A group's own bounds replace its field's, which hold for each group with an eligible asset. */
function groupConstraints(
  settings: ConstraintSettings,
  groups: Group[],
  eligible: string[],
  held: string[],
): Constraint[] {
  const ranges = new Map(Object.entries(settings.groups ?? {}));
  return groups.flatMap((group) => {
    const assets = group.assets.filter((asset) => held.includes(asset));
    const hasEligible = assets.some((asset) => eligible.includes(asset));
    const keys = [...groupNames(group), ...(hasEligible ? [group.field] : [])];
    return (["min", "max"] as const).flatMap((side) => {
      const key = keys.find((name) => ranges.get(name)?.[side] !== undefined);
      if (key === undefined) return [];
      const setting: Setting = [`groups.${key}.${side}`, ranges.get(key)?.[side]];
      return constraint(`${side}-group`, "group", setting, {
        assets,
        group: `${group.field} ${group.name}`,
      });
    });
  });
}
