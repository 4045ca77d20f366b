import { findPlan } from "../../../db/records.ts";
import { load } from "../../../db/results.ts";
import type { Compliance } from "../../core/constraints/compliance.ts";
import { InputError } from "../../core/errors.ts";
import { isSplit } from "../../core/ledger/actions.ts";
import { BREACH_TOLERANCE, constraintKey, findBreaches } from "../../core/orders/compliance.ts";
import { inFundCurrency } from "../../core/orders/currencies.ts";
import type { Reading } from "../../method/plan.ts";
import type { Booking } from "../book/booking.ts";
import { constraintsOn, describeViolation } from "../book/breaches.ts";
import type { Issued } from "../events.ts";
import type { Change } from "../journal.ts";
import type { Mandate, OrderSet } from "../state.ts";
import { isOutdated } from "./status.ts";

/** `seen` is the set that the person looked at, so that no later one is answered by mistake. */
function setToAnswer(mandate: Mandate, status: OrderSet["status"], seen?: string): OrderSet {
  const { name, lastSet: set, awaitingFills } = mandate;
  if (!set) throw new InputError(`${name} has no orders yet. \`mandate trigger\` makes some now.`);
  if (seen && seen !== set.set)
    throw new InputError(
      `--orders ${seen} is not the newest set, ${set.set}. Look at that with \`mandate orders\`.`,
    );
  if (set.status === status) return set;
  if (set.status === "proposed")
    throw new InputError(`The orders ${set.set} are not approved. Leave --unsent out.`);
  let remedy = " `mandate trigger` makes new ones.";
  if (set.status === "approved" || set.status === "closed")
    remedy = awaitingFills
      ? " If they were never sent, `mandate reject --unsent` takes them back."
      : "";
  throw new InputError(`The orders ${set.set} are already ${set.status}.${remedy}`);
}

/** The constraints, by the current settings and these data, that the orders leave violated. */
export function violationsAfter(
  mandate: Mandate,
  set: Pick<Issued, "date" | "pricedOn" | "orders" | "prices" | "fixing">,
  data: Pick<Reading, "market" | "groups">,
  today = set.date,
): Compliance[] {
  const { orders, prices, fixing } = set;
  const { book } = mandate.bookFor(set);
  const assets = [...book.shares.keys(), ...orders.map(({ asset }) => asset)];
  return findBreaches(
    constraintsOn(mandate, data, today, assets),
    book,
    orders,
    inFundCurrency(prices, fixing),
  );
}

/** Checks the orders again, on today's settings and data, or else on those of their decision. */
export async function approve(
  change: Change,
  seen?: string,
  { data, force }: Booking = {},
): Promise<void> {
  const { tx, mandate, at, record } = change;
  const set = setToAnswer(mandate, "proposed", seen);
  if (mandate.status === "paused")
    throw new InputError(`${mandate.name} is paused. Resume it before approving orders.`);
  if (isOutdated(mandate, set))
    throw new InputError(
      `The book has changed since the orders ${set.set} were sized. \`mandate trigger\` replaces them.`,
    );

  const plan = await load(tx, await findPlan(tx, mandate.runId, set.round));
  const known = data ?? { groups: plan.groups, market: await load(tx, plan.market) };
  const tradeDay = set.backdated ? set.date : mandate.calendar.nextClose(at);
  const unmet = new Map(set.unmet);
  const isBarred = ({ constraint }: Compliance): boolean =>
    constraint.bound === 0 &&
    set.orders.some(({ asset, side }) => side === "buy" && constraint.assets.includes(asset));
  const violations = violationsAfter(
    mandate,
    set,
    known,
    set.backdated ? set.date : mandate.calendar.dateAt(at),
  ).filter(
    (violation) =>
      isBarred(violation) ||
      violation.slack < (unmet.get(constraintKey(violation)) ?? 0) - BREACH_TOLERANCE,
  );
  const splits = (data?.actions ?? []).filter(
    (action) =>
      isSplit(action) &&
      action.date > set.date &&
      action.date <= tradeDay &&
      set.orders.some(({ asset }) => asset === action.asset),
  );
  const doubts = [
    ...violations.map(
      ({ constraint, value }) =>
        `After them the ${describeViolation(constraint, value)} (${constraint.setting}).`,
    ),
    ...splits.map(({ asset, date }) => `${asset} splits on ${date}, after they were sized.`),
  ];
  if (doubts.length > 0 && !force)
    throw new InputError(
      `The orders ${set.set} are no longer valid. ${doubts.join(" ")} \`mandate trigger\` replaces them, and --force approves them as they are.`,
    );
  await record({
    kind: "approved",
    set: set.set,
    forced: doubts.length > 0 ? doubts : undefined,
    // So that what is signed holds the orders themselves.
    ...(mandate.roster.isSigned && { orders: set.orders, currencyOrders: set.currencyOrders }),
  });
}

/** With `unsent`, takes back approved orders that never went to the broker. */
export async function reject(
  { mandate, record }: Change,
  seen?: string,
  unsent = false,
): Promise<void> {
  const { set } = setToAnswer(mandate, unsent ? "approved" : "proposed", seen);
  if (unsent && !mandate.awaitingFills)
    throw new InputError(
      `The orders ${set} have fills, so they were sent. The unfilled part lapses at the next decision.`,
    );
  await record({ kind: "rejected", set });
}
