import type { SourceOptions } from "../config/data.ts";
import { InputError } from "../core/errors.ts";
import type { Panel } from "../core/market/panel.ts";
import { select } from "./grid.ts";
import type { Observations } from "./observations.ts";

/** The dates on which each asset joins (1) and leaves (0), however the source put it. */
export function toMembership(found: Observations, options: SourceOptions): Panel {
  const panel = select(found.grid.toPanel());
  const { dates, assets, values } = panel;
  if (found.firstNotPositive && values.some((value) => value < 0))
    throw new InputError(
      `${found.label} has negative values. Give 1 or a weight for a member, and 0 for any other.`,
    );
  const entries = options.entries ?? guessEntries(found, panel);
  found.note({ entries });
  const isMember = assets.map(() => false);
  const changes = values.map((value, at) => {
    const column = at % assets.length;
    const before = isMember[column];
    isMember[column] = Number.isNaN(value) ? before && entries === "changes" : value > 0;
    return isMember[column] === before ? Number.NaN : Number(isMember[column]);
  });
  return select({ dates, assets, values: changes });
}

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
    `${label} lists most assets only once, so a date may list all members or only those that join. Give a row for each date and member, and set data.membership.entries to snapshots or changes.`,
  );
}
