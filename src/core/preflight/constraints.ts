/** Checks of a run's constraints against its data. */
import { closest } from "fastest-levenshtein";
import type { ConstraintSettings } from "../constraints/build.ts";
import { buildConstraints, withHalted } from "../constraints/build.ts";
import { findConflict, toSolverConstraints } from "../constraints/feasibility.ts";
import { InputError } from "../errors.ts";
import type { SearchOptions } from "../front/search.ts";
import { checkSolver } from "../front/search.ts";
import type { Group } from "../market/groups.ts";
import { groupNames, groupsOn } from "../market/groups.ts";
import type { Window } from "../market/window.ts";
import type { Metric } from "../metrics/metrics.ts";
import { completeConstraints } from "../solver/constraints.ts";

/** Refuses a name that matches nothing in the data, or more than one thing. */
export function checkNames(
  constraints: ConstraintSettings,
  groups: Group[],
  assets: string[],
): void {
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

/** The eligible assets that dated groups classify at other times, but not now. */
export function ungroupedAssets(
  groups: Group[],
  { assets, end }: Window,
  constraints: ConstraintSettings,
): string[] {
  const isNamed = (group: Group): boolean =>
    groupNames(group).some((name) => constraints.exclude?.includes(name));
  if (!groups.some((group) => group.stays && (constraints.groups || isNamed(group)))) return [];
  const [ever, now] = [groups, groupsOn(groups, end)].map(
    (list) => new Set(list.flatMap((group) => group.assets)),
  );
  if (now.size === 0)
    throw new InputError(
      `data.groups puts no asset in any group on ${end}. Give the groups of that time, start later with --from, or remove the dates to use the same groups throughout.`,
    );
  return assets.filter((asset) => ever.has(asset) && !now.has(asset));
}

/** Refuses constraints that the solver does not support, or that no portfolio meets on `date`. */
export function checkFeasible(
  constraints: ConstraintSettings,
  solver: SearchOptions["solver"],
  groups: Group[],
  window: Window & { metrics: Metric[] },
  date: string,
): void {
  const { assets } = window;
  const built = buildConstraints(constraints, groups, window);
  // Any holdings will do to bring out a cap on turnover.
  const withTurnover = toSolverConstraints(built, assets, { assets: [assets[0]], weights: [1] });
  checkSolver(solver, completeConstraints(assets.length, withTurnover));
  const conflict = findConflict(built, assets);
  if (!conflict) return;
  // Halted holdings may make up what is lacking, which only the run can tell.
  const held = { ...withHalted(window), end: window.end, metrics: window.metrics };
  if (!findConflict(buildConstraints(constraints, groups, held), held.assets)) return;
  const { settings, reason } = conflict;
  const named =
    settings.length > 1
      ? `${settings.slice(0, -1).join(", ")} and ${settings.at(-1)} together`
      : settings[0];
  throw new InputError(
    `On ${date} no portfolio meets ${named}: ${reason}. Loosen ${settings.length > 1 ? "one of them" : "it"}.`,
  );
}
