/** The end of a round: a target becomes a set of orders. */
import { SYSTEM } from "../../db/events.ts";
import { digestRecords, listRecords } from "../../db/records.ts";
import { type Compliance, describeLimit } from "../core/constraints/rules.ts";
import { addMonths } from "../core/market/dates.ts";
import type { Window } from "../core/market/window.ts";
import { sum } from "../core/numeric/statistics.ts";
import { formatCount } from "../core/phrases.ts";
import { cents, dealValue } from "../core/portfolio/book.ts";
import type { Portfolio } from "../core/portfolio/trades.ts";
import { percent } from "../core/solver/limits.ts";
import type { Issued } from "./events.ts";
import type { Change } from "./journal.ts";
import type { RoundPlan } from "./prepare.ts";
import { dayOfRound, onClock, ROUND_MS, type Trigger } from "./schedule.ts";
import type { Mandate } from "./state.ts";

/** How the remark begins that also goes out as a notice of its own. */
const EASED = "The cap on turnover yields to the other limits";

export type Proposal = Pick<
  Issued,
  "set" | "held" | "date" | "orders" | "wealth" | "prices" | "pricedOn" | "remarks"
>;

/** The orders that would take the book to `target`. */
export function proposeOrders(
  mandate: Mandate,
  plan: RoundPlan,
  window: Window,
  target: Portfolio,
): Proposal {
  const { held, date } = plan.periods[0];
  const set = `${mandate.runId.slice(0, 8)}-${held.replace("-", "")}-${mandate.sets.filter((other) => other.held === held).length + 1}`;
  const { deals, misses, eased } = mandate.method.mandate.sizeOrders(
    plan,
    window,
    mandate.book,
    target,
  );
  return {
    set,
    held,
    date,
    orders: deals.map((deal, i) => ({ ...deal, id: `${set}-${String(i + 1).padStart(4, "0")}` })),
    wealth: cents(plan.appraisal.wealth),
    prices: plan.closes.filter(
      ([asset]) => mandate.book.shares.has(asset) || target.assets.includes(asset),
    ),
    pricedOn: plan.appraisal.date,
    remarks: [
      ...plan.warnings
        .filter(
          ({ kind, asset }) =>
            kind === "old-index" ||
            (kind === "old-close" && deals.some((deal) => deal.asset === asset)),
        )
        .map(({ message }) => message),
      ...(eased ? [`${EASED}, from ${percent(eased.bound)} to ${percent(eased.value)}.`] : []),
      ...remarkOn(misses.filter(({ rule }) => !(eased && rule.kind === "max-turnover"))),
    ],
  };
}

function remarkOn(misses: Compliance[]): string[] {
  const phrases = misses.map(({ rule, value }) => {
    const { kind, bound, scores } = rule;
    const show =
      scores || kind === "max-assets"
        ? (number: number): number => Number(number.toPrecision(6))
        : percent;
    return `${describeLimit(rule)} is ${show(value)} against ${show(bound)}`;
  });
  return phrases.length > 0
    ? [`In whole lots the orders leave limits unmet: ${phrases.join("; ")}.`]
    : [];
}

/** Whether the round's orders are still wanted, and would still be right. */
export function isCurrent(
  mandate: Mandate,
  plan: RoundPlan,
  now: number,
  trigger?: Trigger,
): boolean {
  const fresh = mandate.revision === plan.revision && now - plan.preparedAt <= ROUND_MS;
  return fresh && dayOfRound(mandate, now, trigger) === plan.periods[0].date;
}

/** Stores the orders as the mandate's one open set, and approves them if it may. */
export async function issue(
  change: Change,
  proposal: Proposal,
  made: Pick<Issued, "round" | "valuations" | "trades" | "forecast">,
  trigger?: Trigger,
): Promise<void> {
  const { tx, mandate, at, record, notify } = change;
  const { lastSet: last, settings, calendar } = mandate;
  if (last?.status === "proposed") await record({ kind: "replaced", set: last.set });
  if (last?.status === "approved") await record({ kind: "closed", set: last.set }, SYSTEM);

  const { set, held, date, orders } = proposal;
  const appointed = calendar.lastBusinessDay(addMonths(held, -1));
  const automatic = settings.mandate.approval === "auto";
  const objections = automatic ? objectionsTo(proposal, mandate) : [];
  const late =
    !trigger && date > appointed ? [`They are late: they were due on ${appointed}.`] : [];
  const expiresAt = new Date(at + settings.mandate.expiryHours * 3_600_000).toISOString();
  const remarks = [...late, ...proposal.remarks, ...objections];
  const records = digestRecords(await listRecords(tx, mandate.runId, made.round));
  await record({
    kind: "issued",
    ...proposal,
    ...made,
    remarks,
    expiresAt,
    records,
    backdated: Boolean(trigger?.asOf),
    totals: { ...mandate.totals },
  });

  if (orders.length === 0)
    await record({ kind: "closed", set, reason: "No trade is needed." }, SYSTEM);
  else if (automatic && objections.length === 0)
    await record(
      { kind: "approved", set, reason: "Within the limits of automatic approval." },
      SYSTEM,
    );
  const state =
    { closed: "No trade is needed.", approved: "They are approved." }[
      mandate.lastSet?.status as string
    ] ?? `They wait for \`mandate approve\` until ${onClock(mandate, expiresAt)}.`;
  const eased = remarks.find((remark) => remark.startsWith(EASED));
  if (eased) await notify("limit-eased", `${eased} (${set})`);
  await notify(
    "orders-ready",
    [
      `${held} is decided, with ${formatCount(orders.length, "order")} (${set}).`,
      ...remarks,
      state,
    ].join(" "),
  );
}

/** Why these orders need a person, even under automatic approval. */
function objectionsTo(
  { orders, wealth }: Proposal,
  { settings: { mandate: limits } }: Mandate,
): string[] {
  const shares = orders.map((order) => dealValue(order) / wealth);
  const over = (what: string, share: number, key: "autoMaxTurnover" | "autoMaxOrder"): string[] =>
    share > limits[key]
      ? [`${what} is ${percent(share)} of wealth, over mandate.${key} (${limits[key]}).`]
      : [];
  return [
    ...over("Turnover", sum(shares), "autoMaxTurnover"),
    ...over("The largest order", Math.max(...shares), "autoMaxOrder"),
  ];
}
