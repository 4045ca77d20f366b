import { InputError } from "../core/errors.ts";
import type { Change } from "./journal.ts";
import type { Mandate, OrderSet } from "./state.ts";

export interface Reply {
  reason?: string;
  /** The set that the person looked at, so that no later one is answered by mistake. */
  set?: string;
}

function setToAnswer({ name, lastSet: set }: Mandate, reply: Reply, status: OrderSet["status"]): OrderSet {
  if (!set) throw new InputError(`${name} has no orders yet. \`mandate trigger\` makes some now.`);
  if (reply.set && reply.set !== set.set)
    throw new InputError(
      `--orders ${reply.set} is not the newest set, ${set.set}. Look at that with \`mandate orders\`.`,
    );
  if (set.status === status) return set;
  const remedy = {
    approved: "If they were never sent, `mandate reject --unsent` takes them back.",
    closed: "",
    proposed: "Leave --unsent out.",
  }[set.status as string];
  throw new InputError(
    `The orders ${set.set} are already ${set.status}. ${remedy ?? "`mandate trigger` makes new ones."}`.trim(),
  );
}

export async function approve({ mandate, record }: Change, reply: Reply): Promise<void> {
  const { set, outdated } = setToAnswer(mandate, reply, "proposed");
  if (mandate.status === "paused")
    throw new InputError(`${mandate.name} is paused. Resume it before approving orders.`);
  if (outdated)
    throw new InputError(`The book has changed since the orders ${set} were sized. \`mandate trigger\` replaces them.`);
  await record({ kind: "approved", set, reason: reply.reason });
}

/** With `unsent`, takes back approved orders that never went to the broker. */
export async function reject({ mandate, record }: Change, reply: Reply & { unsent?: boolean }): Promise<void> {
  const { set, fills } = setToAnswer(mandate, reply, reply.unsent ? "approved" : "proposed");
  if (fills.length > 0)
    throw new InputError(`The orders ${set} have fills, so they were sent. Their rest lapses at the next decision.`);
  await record({ kind: "rejected", set, reason: reply.reason });
}
