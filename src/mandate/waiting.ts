/** What a mandate is waiting for, and from whom. */
import type { Balances } from "../core/ledger/balances.ts";
import { formatCount, formatList } from "../core/phrases.ts";
import { describeOverdraft } from "./book/booking.ts";
import { describeCurrencyOrder, describeCurrencyOrders } from "./orders/currencies.ts";
import { describeSet, listOrders, unfilledOrders } from "./orders/status.ts";
import { formatExchangeTime } from "./schedule.ts";
import { describePending } from "./signing/describe.ts";
import type { Mandate, OrderSet } from "./state.ts";

/** Those for whom a mandate can be waiting. */
export const PARTIES = ["approver", "broker", "data", "operator", "webhook", "authority"] as const;

export interface Waiting {
  for: (typeof PARTIES)[number];
  what: string;
}

export function* pendingItems(
  mandate: Mandate,
  balances: Balances,
  now: number,
): Iterable<Waiting> {
  const { status, lastSet: set, delay, notices, settings } = mandate;
  if (status === "paused")
    yield { for: "operator", what: "The mandate is paused until `mandate resume`." };
  if (set?.status === "approved") yield* waitingForFills(mandate, set);
  else if (set && set.status !== "closed" && status !== "stopped")
    yield* waitingForAnswer(mandate, set, now);
  for (const action of mandate.roster.pending(now))
    if (action.kind !== "approved")
      yield { for: "approver", what: describePending(mandate, action, now) };
  const [unstamped] = mandate.unstamped.values();
  if (unstamped && settings.mandate.timestampUrl) {
    const what = `The record has no time stamp since ${formatExchangeTime(mandate, unstamped.toISOString())}.`;
    yield { for: "authority", what };
  }
  if (delay && status !== "stopped") {
    const what = `No orders for ${delay.held} yet. ${delay.message}`;
    yield { for: delay.cause === "data-late" ? "data" : "operator", what };
  }
  const covered = (set ? listOrders(mandate, set, now) : [])
    .filter(
      ({ kind, side, status }) =>
        kind === "conversion" && side === "buy" && /^(?:proposed|approved)$/.test(status),
    )
    .map(({ asset }) => asset.split(".")[0]);
  const overdraft = describeOverdraft(balances, mandate.currency, covered);
  if (overdraft) yield { for: "operator", what: overdraft };
  const fractions = [...balances.shares].flatMap(([asset, held]) =>
    held.mod(1).eq(0) ? [] : `${held.mod(1)} ${asset}`,
  );
  if (fractions.length > 0 && !settings.mandate.fractionalShares)
    yield {
      for: "broker",
      what: `Cash in lieu of ${formatList(fractions)}. Book it with \`mandate adjust\`.`,
    };
  if (notices.size > 0 && process.env[settings.mandate.webhookEnv])
    yield { for: "webhook", what: `Notices not yet delivered: ${notices.size}.` };
}

function waitingForAnswer(mandate: Mandate, set: OrderSet, now: number): Waiting[] {
  const needsTrigger = (why: string): Waiting[] => {
    const what = set.flows
      ? `The orders ${set.set} ${why}. \`mandate trigger --flows\` makes new ones.`
      : `The orders ${set.set} ${why}, so ${set.held} is not rebalanced. \`mandate trigger\` makes new ones.`;
    return [{ for: "operator", what }];
  };
  const status = describeSet(mandate, set, now);
  if (status === "rejected") return set.flows ? [] : needsTrigger("were rejected");
  if (status === "expired") return needsTrigger("expired");
  if (status === "outdated") return needsTrigger("are outdated, since the book has changed");
  const offer = `${formatCount(set.orders.length, "order")} (${set.set}), until ${formatExchangeTime(mandate, set.expiresAt)}.`;
  const people = mandate.roster.endorsers({ kind: "approved", set: set.set }, now);
  const signed = people.length > 0 ? [`So far signed by ${people.join(" and ")}.`] : [];
  return [
    {
      for: "approver",
      what: [offer, ...describeCurrencyOrders(set), ...set.remarks, ...signed].join(" "),
    },
  ];
}

function waitingForFills(mandate: Mandate, set: OrderSet): Waiting[] {
  const open = unfilledOrders(mandate, set);
  if (open.length === 0) return [];
  const inCurrency = (set.currencyOrders ?? [])
    .filter(({ id }) => open.some(({ orderId }) => orderId === id))
    .map(describeCurrencyOrder);
  const among = inCurrency.length > 0 ? ` Among them: ${inCurrency.join("; ")}.` : "";
  const what = `Still to fill: ${formatCount(open.length, "approved order")} (${set.set}).${among}`;
  if (mandate.settings.mandate.paper)
    return [
      { for: "data", what: `${what} On paper they fill at the close of ${mandate.tradeDay(set)}.` },
    ];
  const hint = mandate.awaitingFills
    ? "`mandate fills` books the broker's file."
    : "The unfilled part lapses at the next decision.";
  return [{ for: "broker", what: `${what} ${hint}` }];
}
