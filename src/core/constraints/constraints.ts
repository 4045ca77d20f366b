/** From the limits as a user writes them to the rules of one decision. */
import { closest } from "fastest-levenshtein";
import { InputError } from "../errors.ts";
import { type Group, groupsOn } from "../market/groups.ts";
import { ESG, limitOn, type Metric, type MetricLimit } from "../market/metrics.ts";
import type { Window } from "../market/window.ts";
import { mean } from "../numeric/statistics.ts";
import type { Code } from "../wording.ts";
import { type MetricBound, metricBounds, metricRules, screenedOut } from "./metrics.ts";
import type { Rule } from "./rules.ts";
import { type Ucits, ucitsRules } from "./ucits.ts";

interface Range {
  min?: number;
  max?: number;
}

/** The settings under `constraints`, which docs/constraints.md explains. */
export interface Constraints {
  maxWeight?: number;
  minWeightAll?: number;
  assets?: Record<string, Range>;
  groups?: Record<string, Range>;
  exclude?: string[];
  dropWorst?: number;
  minEsgScore?: number;
  minEsgRatio?: number;
  metrics?: Record<string, MetricLimit>;
  ucits?: Ucits;
  maxTurnover?: number;
  maxAssets?: number;
  minWeight?: number;
}

/** Without an `end`, groups are as the data leave them. */
interface Universe
  extends Pick<Window, "assets" | "scores">,
    Partial<Pick<Window, "end" | "exclusions">> {
  /** Needed if any is limited. */
  metrics?: Metric[];
  /** That of the eligible assets, if `assets` has others too. */
  meanScore?: number;
}
/** A setting's key under `constraints`, and its value if it has one. */
type Setting = [key: string, bound: number | undefined];

/** A rule for each bound that the settings put on the eligible assets. */
export function constraintRules(
  constraints: Constraints,
  everGrouped: Group[],
  universe: Universe,
): Rule[] {
  const groups = groupsOn(everGrouped, universe.end ?? "9999-12-31");
  const { maxTurnover, maxAssets, minWeight } = constraints;
  const { assets, exclusions = [], metrics = [] } = universe;
  const held = withHalted(universe);
  // A mandate may be left with any of them.
  const known = [...assets, ...exclusions.map(({ asset }) => asset)];
  return [
    ...assetRules(constraints, groups, universe),
    ...groupRules(constraints, groups, assets, held.assets),
    ...scoreBounds(constraints, universe).flatMap(({ key, bound }) =>
      key === "min"
        ? rule("min-esg", "esg-score", ["minEsgScore", bound], held)
        : rule("min-esg", "esg-ratio", ["minEsgRatio", bound], held),
    ),
    ...metrics.flatMap((metric) =>
      metricRules(limitOn({ constraints }, metric.name), metric, groups, known),
    ),
    ...ucitsRules(constraints.ucits, groups, assets, known),
    ...rule("max-turnover", "turnover", ["maxTurnover", maxTurnover]),
    ...rule("max-assets", "asset-count", ["maxAssets", maxAssets]),
    ...rule("min-holding", "least-weight", ["minWeight", minWeight]),
  ];
}

/** `min` and `minRatio` of the metric `esg`, but that the ratio is always to equal weights. */
export function scoreBounds(
  { minEsgScore: min, minEsgRatio: minRatio }: Constraints,
  { scores, meanScore = mean(scores) }: Pick<Universe, "scores" | "meanScore">,
): MetricBound[] {
  return metricBounds({ min, minRatio }, { name: ESG, universe: { value: meanScore } });
}

/** The eligible assets and the halted ones, in which holdings stay and count towards every sum. */
export function withHalted({
  assets,
  scores,
  exclusions = [],
}: Universe): Pick<Universe, "assets" | "scores"> {
  const halted = exclusions.filter(({ kind }) => kind === "halted");
  return {
    assets: [...assets, ...halted.map(({ asset }) => asset)],
    scores: [...scores, ...halted.map(({ score = 0 }) => score)],
  };
}

/** One rule, or none if the setting is not given or is a floor of 0. */
function rule(kind: string, measure: Code, [key, bound]: Setting, on: Partial<Rule> = {}): Rule[] {
  if (bound === undefined || (bound === 0 && kind.startsWith("min"))) return [];
  return [{ kind, measure, setting: `constraints.${key}`, bound, assets: [], ...on }];
}

/** An asset's own bounds replace those for all. One that is left out has no floor but its own. */
function assetRules(
  constraints: Constraints,
  groups: Group[],
  { assets, scores, metrics = [] }: Universe,
): Rule[] {
  const { maxWeight, minWeightAll, exclude = [], dropWorst = 0 } = constraints;
  const ranges = new Map(Object.entries(constraints.assets ?? {}));
  const excluded = new Set([
    ...exclude,
    ...groups
      .filter((group) => groupNames(group).some((name) => exclude.includes(name)))
      .flatMap((group) => group.assets),
  ]);
  const screens = metrics.map((metric) => ({
    metric: metric.name,
    keys: screenedOut(limitOn({ constraints }, metric.name), metric, groups, assets),
  }));
  // A share such as 0.1 of 30 comes out a hair above 3.
  const cutoff =
    scores.toSorted((a, b) => a - b)[Math.ceil(dropWorst * assets.length - 1e-9) - 1] ?? -Infinity;
  return assets.flatMap((asset, i) => {
    const { min, max } = ranges.get(asset) ?? {};
    const own = (kind: string, setting: Setting, metric?: string): Rule[] =>
      rule(kind, "weight", setting, { assets: [asset], metric });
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
function groupRules(
  constraints: Constraints,
  groups: Group[],
  eligible: string[],
  held: string[],
): Rule[] {
  const ranges = new Map(Object.entries(constraints.groups ?? {}));
  return groups.flatMap((group) => {
    const assets = group.assets.filter((asset) => held.includes(asset));
    const isOpen = assets.some((asset) => eligible.includes(asset));
    const keys = [...groupNames(group), ...(isOpen ? [group.field] : [])];
    return (["min", "max"] as const).flatMap((side) => {
      const key = keys.find((name) => ranges.get(name)?.[side] !== undefined);
      if (key === undefined) return [];
      const setting: Setting = [`groups.${key}.${side}`, ranges.get(key)?.[side]];
      return rule(`${side}-group`, "group", setting, {
        assets,
        group: `${group.field} ${group.name}`,
      });
    });
  });
}

export function groupNames({ field, name }: Group): string[] {
  return [`${field}/${name}`, name];
}

/** Refuses a name in the limits that stands for nothing in the data, or for more than one thing. */
export function checkNames(constraints: Constraints, groups: Group[], assets: string[]): void {
  const check = (key: string, names: string[], what: string, known: string[]): void => {
    for (const name of names) {
      const found = `constraints.${key} names ${JSON.stringify(name)}`;
      if (known.length === 0)
        throw new InputError(`${found}, but there are no groups. Give a file as data.groups.`);
      const matches = known.filter((other) => other === name).length;
      if (matches === 0)
        throw new InputError(
          `${found}, which is no ${what}. Did you mean ${closest(name, known)}?`,
        );
      const meant = groups.find((group) => group.name === name);
      if (matches > 1 && meant)
        throw new InputError(
          `${found}, which has ${matches} meanings. Name a group as in ${groupNames(meant)[0]}.`,
        );
    }
  };
  const names = groups.flatMap(groupNames);
  const fields = new Set(groups.map(({ field }) => field));
  check("assets", Object.keys(constraints.assets ?? {}), "asset of the prices", assets);
  check("groups", Object.keys(constraints.groups ?? {}), "group or column of data.groups", [
    ...names,
    ...fields,
  ]);
  check("exclude", constraints.exclude ?? [], "asset of the prices and no group", [
    ...assets,
    ...names,
  ]);
}
