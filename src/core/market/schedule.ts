import { InputError } from "../errors.ts";
import { Calendar } from "./calendar.ts";
import { addMonths, endOfMonth, indexAtOrBefore, monthRange, yearMonth } from "./dates.ts";
import type { History } from "./history.ts";
import { exchangeCalendar, type WindowOptions, windowSpan } from "./window.ts";

/** A backtest's length unless `from` says otherwise. */
export const DEFAULT_MONTHS = 60;

/** A month held: from `date`, the last business day before it, `until` its own last one. */
export interface Period {
  held: string;
  date: string;
  until: string;
}

/** The month's last day in the data, or an earlier one if it has none. */
function lastTraded({ days }: History, month: string): string | undefined {
  return days[indexAtOrBefore(days, endOfMonth(month))];
}

/** A month is complete once the data, padded holidays included, reach its last business day. */
function lastCompleteMonth({ prices }: History, options: WindowOptions): string {
  const calendar = exchangeCalendar(options) ?? new Calendar("weekdays");
  return addMonths(calendar.monthHeld(prices.dates[prices.dates.length - 1]), -1);
}

/** The complete months that have enough history before them to be held. */
export function runnableMonths(history: History, options: WindowOptions): string[] {
  const first = addMonths(yearMonth(history.days[0]), 1);
  return monthRange(first, lastCompleteMonth(history, options)).filter((held) => {
    const date = lastTraded(history, addMonths(held, -1)) as string;
    return windowSpan(history, date, options).months >= options.minMonths;
  });
}

/** The months `from` to `to`: by default the last 60 complete ones, as far as history allows. */
export function schedule(
  history: History,
  options: WindowOptions & { from?: string; to?: string },
): Period[] {
  const complete = lastCompleteMonth(history, options);
  for (const key of ["from", "to"] as const) {
    if ((options[key] ?? complete) <= complete) continue;
    const lastDate = history.prices.dates.at(-1);
    throw new InputError(
      `${key} is ${options[key]}, but the prices end on ${lastDate}. ` +
        `Choose ${complete} or earlier.`,
    );
  }
  const to = options.to ?? complete;
  const earliest = addMonths(to, 1 - DEFAULT_MONTHS);
  const inRange = (held: string): boolean => held >= earliest && held <= to;
  const from = options.from ?? runnableMonths(history, options).find(inRange) ?? to;
  return monthRange(from, to).map((held) => ({
    held,
    date: requireMonthEnd(history, addMonths(held, -1), options),
    until: requireMonthEnd(history, held, options),
  }));
}

function requireMonthEnd(history: History, month: string, options: WindowOptions): string {
  const end = lastTraded(history, month);
  if (end === undefined) {
    throw new InputError(
      `The decision at the end of ${month} has 0 months of history and needs ` +
        `${options.minMonths} months: the prices run from ${history.days[0]} to ` +
        `${history.days.at(-1)}. Give more history, or start later with --from.`,
    );
  }
  if (yearMonth(end) !== month) {
    throw new InputError(
      `No price moves in ${month}: the last to do so is on ${end}. ` +
        "Fill the gap, or choose other months.",
    );
  }
  return exchangeCalendar(options)?.lastBusinessDay(month) ?? end;
}
