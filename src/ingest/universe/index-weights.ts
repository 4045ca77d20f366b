/** The index's weights, where the membership source gives them or the members' market values. */
import type { Panel } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { formatList } from "../../core/phrases.ts";
import { isRanked, weightRank } from "../cells/words.ts";
import { Grid, select } from "../grid.ts";
import { findField } from "../layout/find.ts";
import type { Observations } from "../sources/observations.ts";
import { observe } from "../sources/observe.ts";
import { candidateSheets } from "../sources/sheets.ts";
import type { Source } from "../sources/source.ts";

/** The share of a date's members that must have a weight for it to describe the whole index. */
const MIN_COVERAGE = 0.9;

/**
 * Each member's share of the index, on the dates that give the weights of nearly all of `members`.
 * `found` is what the source gave as membership, and takes the notes and warnings.
 */
export async function readIndexWeights(
  found: Observations,
  source: Source,
  members: Panel,
): Promise<Panel | undefined> {
  const observed = holdsWeights(found) ? found : await observeWeights(source);
  if (!observed) return undefined;
  const given = observed.grid.toPanel();
  const names = given.assets.map((asset) => found.formerNames.get(asset) ?? asset);
  const memberships = members.assets.map((asset) => new Series(members, asset));
  const grid = new Grid(found.label);
  for (const [row, date] of given.dates.entries()) {
    const values = rowOf(given, row);
    const total = positiveSum(values);
    for (const [column, value] of values.entries())
      if (value > 0) grid.put(names[column], grid.dateRow(date), value / total);
  }
  const weights = grid.toPanel();
  const own = members.assets.map((asset) => new Series(weights, asset));
  const isMember = memberships.map(() => false);
  let change = 0;
  for (const [row, date] of weights.dates.entries()) {
    for (; members.dates[change] <= date; change++)
      for (const [at, membership] of memberships.entries())
        if (membership.at(change) >= 0) isMember[at] = membership.at(change) === 1;
    const lacking = members.assets.filter((_, at) => isMember[at] && !(own[at].at(row) > 0));
    if (lacking.length === 0) continue;
    const isUsed = lacking.length <= (1 - MIN_COVERAGE) * isMember.filter(Boolean).length;
    if (!isUsed) rowOf(weights, row).fill(Number.NaN);
    const outcome = isUsed
      ? "the other members make up the index"
      : "that date's weights are not used";
    const message = `${found.label} has no weight on ${date} for ${formatList(lacking)}, so ${outcome}. Give every member's weight on each date.`;
    found.warn("missing-weights", message, { date });
  }
  const whole = select(weights);
  if (whole.dates.length === 0) return undefined;
  found.note({ weights: observed.facts.field ?? "the values" });
  return whole;
}

function rowOf({ assets, values }: Panel, row: number): Float64Array {
  return values.subarray(row * assets.length, (row + 1) * assets.length);
}

function positiveSum(values: Float64Array): number {
  return sum(values.filter((value) => value > 0));
}

/** Flags are not weights. Nor are numbers under an unknown header, unless they sum to 1 or 100. */
function holdsWeights({ grid, facts: { field } }: Observations): boolean {
  const panel = grid.toPanel();
  if (!panel.values.some((value) => value > 0 && value !== 1)) return false;
  if (field === undefined || isRanked(weightRank, field)) return true;
  return panel.dates.every((_, row) =>
    [1, 100].some((whole) => Math.abs(positiveSum(rowOf(panel, row)) / whole - 1) < 0.02),
  );
}

/** A column of weights beside the one that says who is a member. */
async function observeWeights(source: Source): Promise<Observations | undefined> {
  for (const table of candidateSheets("membership", source.files[0], source.options)) {
    const field = await findField(table, (label) => isRanked(weightRank, label));
    if (!field) continue;
    const found = await observe("membership", { ...source, options: { ...source.options, field } });
    return holdsWeights(found) ? found : undefined;
  }
  return undefined;
}
