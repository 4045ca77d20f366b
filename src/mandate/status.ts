import type { Queries } from "../../db/connect.ts";
import { getRun, type Run } from "../../db/runs.ts";
import { sum } from "../core/numeric/statistics.ts";
import { formatCount } from "../core/phrases.ts";
import { describeOverdraft } from "./adjust.ts";
import { loadMandate } from "./journal.ts";
import { planUpgrade } from "./lifecycle.ts";
import { nextAppointment, onClock } from "./schedule.ts";
import type { Mandate, OrderSet } from "./state.ts";

/** Those for whom a mandate can be waiting. */
export const PARTIES = ["approver", "broker", "data", "operator", "webhook"] as const;

interface Waiting {
  for: (typeof PARTIES)[number];
  what: string;
}

/** A mandate for people to read. Money is in currency. */
export interface MandateStatus {
  runId: string;
  name: string;
  status: Run["status"];
  /** The next scheduled decision, with its time on the exchange's clock; null once stopped. */
  next: { date: string; time: string; zone: string; at: string } | null;
  cash: number;
  /** At the last price that the mandate saw, if it has seen one. */
  positions: { asset: string; quantity: number; price: number | null; value: number | null }[];
  wealth: number | null;
  waiting: Waiting[];
  missed: string[];
  methodVersion: number;
  /** What `mandate upgrade` would change. Empty on the newest method. */
  upgrade: string[];
}

export async function mandateStatus(
  db: Queries,
  runId: string,
  now: number,
): Promise<MandateStatus> {
  const { status } = await getRun(db, runId);
  const mandate = await loadMandate(db, runId);
  const { name, book, lastSet: set, settings, calendar, missed } = mandate;
  const prices = new Map([
    ...(set?.prices ?? []),
    ...(set?.fills ?? []).map(({ asset, price }): [string, number] => [asset, price]),
  ]);
  const positions = [...book.shares]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([asset, quantity]) => {
      const price = (prices.get(asset) ?? 0) / (set?.splits.get(asset) ?? 1) || null;
      return { asset, quantity, price, value: price && Math.round(100 * quantity * price) / 100 };
    });
  const wealth = positions.reduce(
    (total, { value }) => total + (value ?? Number.NaN),
    book.cash / 100,
  );
  const { date, at } = nextAppointment(mandate);
  const next =
    status === "stopped"
      ? null
      : { date, time: settings.mandate.time, zone: calendar.zone, at: new Date(at).toISOString() };
  return {
    runId,
    name,
    status,
    next,
    cash: book.cash / 100,
    positions,
    wealth: Math.round(100 * wealth) / 100 || null,
    waiting: [...pendingItems(mandate, now)],
    missed,
    methodVersion: mandate.method.version,
    upgrade: status === "stopped" ? [] : planUpgrade(mandate).changes,
  };
}

function* pendingItems(mandate: Mandate, now: number): Iterable<Waiting> {
  const { status, lastSet: set, delay, book, notices, settings } = mandate;
  if (status === "paused")
    yield { for: "operator", what: "The mandate is paused until `mandate resume`." };
  if (set?.status === "approved") yield* waitingForFills(mandate, set);
  else if (set && set.status !== "closed" && status !== "stopped")
    yield waitingForAnswer(mandate, set, now);
  if (delay && status !== "stopped") {
    const what = `No orders for ${delay.held} yet. ${delay.message}`;
    yield { for: delay.cause === "data-late" ? "data" : "operator", what };
  }
  const overdraft = describeOverdraft(book);
  if (overdraft) yield { for: "operator", what: overdraft };
  if (notices.size > 0 && process.env[settings.mandate.webhookEnv])
    yield { for: "webhook", what: `Notices not yet delivered: ${notices.size}.` };
}

function waitingForAnswer(mandate: Mandate, set: OrderSet, now: number): Waiting {
  const dead = (fate: string): Waiting => ({
    for: "operator",
    what: `The orders ${set.set} ${fate}, so ${set.held} is not rebalanced. \`mandate trigger\` makes new ones.`,
  });
  if (set.status === "rejected") return dead("were rejected");
  if (set.status === "expired" || Date.parse(set.expiresAt) <= now) return dead("expired");
  if (set.outdated) return dead("no longer fit the book");
  const offer = `${formatCount(set.orders.length, "order")} (${set.set}), until ${onClock(mandate, set.expiresAt)}.`;
  return { for: "approver", what: [offer, ...set.remarks].join(" ") };
}

function waitingForFills({ settings }: Mandate, { set, orders, fills }: OrderSet): Waiting[] {
  const filled = (id: string): number =>
    sum(fills.map(({ order, quantity }) => (order === id ? quantity : 0)));
  const open = orders.filter(({ id, quantity }) => filled(id) < quantity).length;
  if (open === 0) return [];
  const what = `Still to fill: ${formatCount(open, "approved order")} (${set}).`;
  if (settings.mandate.paper)
    return [{ for: "data", what: `${what} On paper they fill at the close.` }];
  const hint =
    fills.length > 0
      ? "The rest lapses at the next decision."
      : "`mandate fills` books the broker's file.";
  return [{ for: "broker", what: `${what} ${hint}` }];
}
