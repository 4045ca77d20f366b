/**
 * When a mandate decides. A month is always named by the month held: the decision of 31 January is
 * February's.
 */
import { DateTime } from "luxon";
import { InputError } from "../core/errors.ts";
import { addMonths } from "../core/market/dates.ts";
import { wasSent } from "./orders/status.ts";
import type { Mandate } from "./state.ts";

/** A round that took longer than this was held up by an outage, and its prices are old. */
export const ROUND_MS = 6 * 3_600_000;

interface ScheduledRebalance {
  held: string;
  /** The last business day before that month. */
  date: string;
  /** In milliseconds since 1970: when to decide, and the end of the last day of grace. */
  at: number;
  deadline: number;
}

function rebalanceFor({ calendar, settings }: Mandate, held: string): ScheduledRebalance {
  const { time, graceDays } = settings.mandate;
  const date = calendar.lastBusinessDay(addMonths(held, -1));
  return {
    held,
    date,
    at: calendar.instant(date, time),
    deadline: calendar.instant(calendar.shift(date, graceDays), "24:00"),
  };
}

/**
 * The first month that has had neither orders nor been missed, among those that fell due after the
 * start.
 */
export function nextRebalance(mandate: Mandate): ScheduledRebalance {
  const { calendar, startedAt, settings, missed, lastSet } = mandate;
  const atStart = calendar.monthHeld(calendar.dayAt(startedAt, settings.mandate.time));
  const settled = [atStart, ...missed, lastSet?.held ?? ""].sort().at(-1) as string;
  return rebalanceFor(mandate, addMonths(settled, 1));
}

/**
 * The day to decide for if the schedule calls for a decision at `now`: the scheduled one, or when
 * late, today.
 */
export function scheduledDay(mandate: Mandate, now: number): string | undefined {
  const { at, deadline } = nextRebalance(mandate);
  const due = mandate.status === "running" && at <= now && now < deadline;
  return due ? mandate.calendar.dayAt(now, mandate.settings.mandate.time) : undefined;
}

export interface Trigger {
  actor: string;
  reason?: string;
  asOf?: string;
  dryRun?: boolean;
  /** Only raise or invest cash. */
  flows?: boolean;
}

/**
 * The day that an operator's trigger decides for. Refuses one that could lead to stale or double
 * orders.
 */
export function triggeredDay(
  mandate: Mandate,
  { asOf, dryRun, flows }: Trigger,
  now: number,
): string {
  const { calendar, name, status, lastSet: last } = mandate;
  const today = calendar.dayAt(now);
  const date = asOf ?? today;
  if (status === "stopped" || (status === "paused" && !dryRun)) {
    throw new InputError(
      `${name} is ${status}. ${status === "paused" ? "Resume it first, or add --dry-run." : "Start a new mandate."}`,
    );
  }
  if (date > today)
    throw new InputError(
      `--as-of ${date} is later than the last business day, ${today}. Give that day or an earlier one.`,
    );
  if (!calendar.isOpen(date))
    throw new InputError(
      `--as-of ${date} is not a business day. The one before it is ${calendar.shift(date, -1)}.`,
    );
  if (last && date < last.date)
    throw new InputError(
      `--as-of ${date} is before the book's last decision, ${last.date}. Give a later day.`,
    );
  const settled = mandate.decisions.findLast(wasSent);
  if (settled?.held === calendar.monthHeld(date) && !dryRun && !flows) {
    throw new InputError(
      `${name} has already rebalanced for ${settled.held} with the orders ${settled.set}, and a month is traded once. ` +
        `The next decision can be made from ${calendar.lastBusinessDay(settled.held)}. Meanwhile --flows raises or invests cash.`,
    );
  }
  return date;
}

/**
 * The day that a round decides for, for as long as its trigger, or else the schedule, calls for
 * one.
 */
export function dayOfRound(mandate: Mandate, now: number, trigger?: Trigger): string | undefined {
  try {
    return trigger ? triggeredDay(mandate, trigger, now) : scheduledDay(mandate, now);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** An ISO time as the exchange's clock shows it. */
export function formatExchangeTime({ calendar: { zone } }: Mandate, time: string): string {
  return `${DateTime.fromISO(time, { zone }).toFormat("yyyy-MM-dd HH:mm")}, ${zone}`;
}
