/** Which assets are in the universe, by date. */
import { InputError } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { type Join, joinRenamed } from "../assets/renames.ts";
import { select } from "../grid.ts";
import type { Part } from "../sources/dataset.ts";
import type { Observations } from "../sources/observations.ts";
import { observe } from "../sources/observe.ts";
import type { Source } from "../sources/source.ts";
import { readIndexWeights } from "./index-weights.ts";

/** The dates on which each asset joins (1) and leaves (0), from snapshots or from changes. */
export async function readMembership(
  source: Source,
  mapping: string[][],
  withWeights: boolean,
): Promise<Part & { weights?: Panel }> {
  const found = await observe("membership", source);
  const panel = select(found.grid.toPanel());
  const { dates, assets, values } = panel;
  if (found.firstNotPositive && values.some((value) => value < 0))
    throw new InputError(
      `${found.label} has negative values. Give 1 or a weight for a member, and 0 for any other.`,
    );
  const entries = source.options.entries ?? guessEntries(found, panel);
  found.note({ entries });
  const isMember = assets.map(() => false);
  const changes = values.map((value, at) => {
    const column = at % assets.length;
    const before = isMember[column];
    isMember[column] = Number.isNaN(value) ? before && entries === "changes" : value > 0;
    return isMember[column] === before ? Number.NaN : Number(isMember[column]);
  });
  const members = select(
    joinRenamed(found, { dates, assets, values: changes }, mapping, joinMembers),
  );
  const weights = withWeights ? await readIndexWeights(found, source, members) : undefined;
  return { found, panel: members, weights };
}

/** A member under either name. Two that are members together for long are not one asset. */
const joinMembers: Join = (older, newer) => {
  let names = 0;
  let together = 0;
  const changes = older.map((_, row) => {
    const before = names > 0;
    for (const change of [older[row], newer[row]])
      names += Number.isNaN(change) ? 0 : 2 * change - 1;
    if (names > 1) together++;
    return names > 0 === before ? Number.NaN : Number(!before);
  });
  return names > 1 || together > 1 ? undefined : changes;
};

/** An asset that is not listed has left, in a snapshot, and is unchanged, in a list of changes. */
function guessEntries(
  { label, facts, count }: Observations,
  { dates, assets, values }: Panel,
): "snapshots" | "changes" {
  if (facts.entries || facts.notation === "changes") return "changes";
  const isFlag = (value: number): boolean => value === 0 || value === 1 || Number.isNaN(value);
  if (values.includes(0) && values.every(isFlag)) return "changes";
  if (dates.length === 1 || count >= 1.5 * assets.length) return "snapshots";
  throw new InputError(
    `${label} lists most assets only once, so it is not clear whether a date lists all members or only those that join. Give a row for each date and member, and set data.membership.entries to snapshots or changes.`,
  );
}
