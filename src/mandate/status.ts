import type { Queries } from "../../db/connect.ts";
import { getRun, type Run } from "../../db/runs.ts";
import { sum } from "../core/numeric/statistics.ts";
import { loadMandate } from "./journal.ts";
import { money } from "./money.ts";
import { nextAppointment } from "./schedule.ts";
import type { Mandate } from "./state.ts";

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
  /** What is waiting, and for whom. */
  waiting: { for: "approver" | "broker" | "data" | "operator" | "webhook"; what: string }[];
  missed: string[];
}

export async function mandateStatus(db: Queries, runId: string, now: number): Promise<MandateStatus> {
  const [{ status }, mandate] = [await getRun(db, runId), await loadMandate(db, runId)];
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
  const wealth = positions.reduce((total, { value }) => total + (value ?? Number.NaN), book.cash / 100);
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
    waiting: [...waitingOf(mandate, now)],
    missed,
  };
}

function* waitingOf(
  { status, lastSet: set, delay, book, notices, settings }: Mandate,
  now: number,
): Iterable<MandateStatus["waiting"][number]> {
  if (status === "paused") yield { for: "operator", what: "The mandate is paused until `mandate resume`." };
  if (set?.status === "proposed" && Date.parse(set.expiresAt) > now) {
    yield {
      for: "approver",
      what: [`${set.orders.length} orders (${set.set}) expire at ${set.expiresAt}.`, ...set.remarks].join(" "),
    };
  } else if (set && ["proposed", "expired", "rejected"].includes(set.status) && status !== "stopped") {
    const fate = set.status === "rejected" ? "were rejected" : "expired";
    yield {
      for: "operator",
      what: `The orders ${set.set} ${fate}, so ${set.held} is not rebalanced. \`mandate trigger\` makes new ones.`,
    };
  }
  const filled = (id: string): number =>
    sum((set?.fills ?? []).map(({ order, quantity }) => (order === id ? quantity : 0)));
  const open = set?.status === "approved" ? set.orders.filter(({ id, quantity }) => filled(id) < quantity) : [];
  if (open.length > 0)
    yield {
      for: settings.mandate.paper ? "data" : "broker",
      what: `${open.length} approved orders of ${set?.set} are not filled, or not in full.`,
    };
  if (delay && status !== "stopped")
    yield {
      for: delay.cause === "data-late" ? "data" : "operator",
      what: `No orders for ${delay.held} yet. ${delay.message}`,
    };
  if (book.cash < 0) yield { for: "operator", what: `The cash is overdrawn by ${money(-book.cash)}.` };
  if (notices.size > 0 && process.env[settings.mandate.webhookEnv])
    yield { for: "webhook", what: `Notices not yet delivered: ${notices.size}.` };
}
