/** Signs that dates are a day early, because a midnight was stamped in a zone further west. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError, type Warning } from "../../core/errors.ts";
import { addDays, dayOfWeek } from "../../core/market/dates.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { writtenTime } from "../cells/dates.ts";
import type { Cell } from "../formats/table.ts";
import type { Grid } from "../grid.ts";

const SUNDAY = 0;
const FRIDAY = 5;
/** A midnight east of Greenwich, in UTC. */
const EASTERN_MIDNIGHT = /^(?:1\d|2[0-3]):(?:00|15|30):00$/;
/** No stock exchange closes this late, in its own time or in UTC. */
const AFTER_ANY_CLOSE = "22:00";
/** How many dates of a series that keeps no trading days may be Fridays by chance. */
const CHANCE_FRIDAYS = 4;

interface Tally {
  example: string;
  hasZone: boolean;
  sundays: number;
  fridays: number;
}

/**
 * The times of day on a source's dates. 16:00 in UTC may be London's close or Shanghai's midnight,
 * and the weekdays tell which: closes fall on Fridays, and the midnights of Mondays on Sundays.
 */
export class Timestamps {
  readonly #role: string;
  readonly #byTime = new Map<string, Tally>();

  constructor(role: string) {
    this.#role = role;
  }

  /** Notes a cell that was read as `date`. A `timeZone` has already placed those that have a zone. */
  add(cell: Cell, date: string, timeZone: string | undefined, locate: () => string): void {
    const { time = "", hasZone = false } = writtenTime(cell) ?? {};
    if (!EASTERN_MIDNIGHT.test(time) || (hasZone ? timeZone : time < AFTER_ANY_CLOSE)) return;
    const tally = this.#byTime.get(time) ?? {
      example: `${locate()}: ${quote(cell)} is read as ${date}`,
      hasZone,
      sundays: 0,
      fridays: 0,
    };
    this.#byTime.set(time, tally);
    if (dayOfWeek(date) === SUNDAY) tally.sundays++;
    if (dayOfWeek(date) === FRIDAY) tally.fridays++;
  }

  /** A query is refused, not warned of: Postgres keeps an instant, and no day as written. */
  check({ query }: SourceOptions): Warning | undefined {
    const hasTradingDays = this.#role === "prices" || this.#role === "index";
    for (const [time, { example, hasZone, sundays, fridays }] of this.#byTime) {
      if (fridays > 2 * sundays + (hasTradingDays ? 0 : CHANCE_FRIDAYS)) continue;
      if (hasTradingDays && !sundays && time < AFTER_ANY_CLOSE) continue;
      const remedy = hasZone
        ? `Set data.${this.#role}.timeZone to the zone in which the dates were meant, such as Europe/London, or UTC.`
        : "Export plain dates, or times with their zone.";
      const message = `${example}, but ${time.slice(0, 5)} may be the next day's midnight further east, and a date that is a day early causes look-ahead bias. ${remedy}`;
      if (query && hasZone) throw new InputError(message);
      return { kind: "shifted-dates", message };
    }
    return undefined;
  }
}

/** Where the times were cut off, trading days that moved show as a Sunday with no Friday before. */
export function shiftedWeeks(role: string, grid: Grid): Warning | undefined {
  const weeks = grid.dates
    .filter((date) => dayOfWeek(date) === SUNDAY)
    .map((sunday) => [-2, -1, 0, 1].map((days) => grid.assetsOn(addDays(sunday, days))));
  const shifted = grid.assets.filter((_, column) => {
    // A month's end may be a Sunday too, but then no Monday follows.
    const moved = weeks.filter(
      ([friday, saturday, sunday, monday]) =>
        sunday(column) && monday(column) && !friday(column) && !saturday(column),
    );
    return moved.length > 2;
  });
  if (!shifted.length) return undefined;
  const message = `In data.${role}, ${formatList(shifted, 3)} ${shifted.length > 1 ? "have" : "has"} values on Sundays with none on the Friday before. If midnights were stamped in UTC, these dates are a day early, which causes look-ahead bias: set data.${role}.timeZone to the exchange's zone, or export the dates again in that zone.`;
  return { kind: "shifted-dates", message };
}
