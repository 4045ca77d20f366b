import { InputError } from "../core/errors.ts";
import type { Change } from "./journal.ts";
import type { Mandate, OrderSet } from "./state.ts";

/** `seen` is the set that the person looked at, so that no later one is answered by mistake. */
function setToAnswer(
  { name, lastSet: set }: Mandate,
  status: OrderSet["status"],
  seen?: string,
): OrderSet {
  if (!set) throw new InputError(`${name} has no orders yet. \`mandate trigger\` makes some now.`);
  if (seen && seen !== set.set)
    throw new InputError(
      `--orders ${seen} is not the newest set, ${set.set}. Look at that with \`mandate orders\`.`,
    );
  if (set.status === status) return set;
  if (set.status === "proposed")
    throw new InputError(`The orders ${set.set} are not approved. Leave --unsent out.`);
  const remedy = {
    approved:
      set.fills.length > 0
        ? ""
        : "If they were never sent, `mandate reject --unsent` takes them back.",
    closed: "",
  }[set.status as string];
  throw new InputError(
    `The orders ${set.set} are already ${set.status}. ${remedy ?? "`mandate trigger` makes new ones."}`.trim(),
  );
}

export async function approve({ mandate, record }: Change, seen?: string): Promise<void> {
  const { set, outdated } = setToAnswer(mandate, "proposed", seen);
  if (mandate.status === "paused")
    throw new InputError(`${mandate.name} is paused. Resume it before approving orders.`);
  if (outdated)
    throw new InputError(
      `The book has changed since the orders ${set} were sized. \`mandate trigger\` replaces them.`,
    );
  await record({ kind: "approved", set });
}

/** With `unsent`, takes back approved orders that never went to the broker. */
export async function reject(
  { mandate, record }: Change,
  seen?: string,
  unsent = false,
): Promise<void> {
  const { set, fills } = setToAnswer(mandate, unsent ? "approved" : "proposed", seen);
  if (fills.length > 0)
    throw new InputError(
      `The orders ${set} have fills, so they were sent. Their rest lapses at the next decision.`,
    );
  await record({ kind: "rejected", set });
}
