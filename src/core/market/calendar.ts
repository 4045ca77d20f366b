import { DateTime } from "luxon";
import { addDays, addMonths, isWeekday, yearMonth } from "./dates.ts";
import { type CalendarName, EXCHANGES, type Exchange } from "./holidays.ts";

/** An exchange's business days, less any more `closures`, and its clock. */
export class Calendar {
  private readonly exchange: Exchange;
  private readonly closures: string[];

  constructor(name: CalendarName, closures: string[] = []) {
    this.exchange = EXCHANGES[name];
    this.closures = [...closures, ...(this.exchange.closed ?? [])];
  }

  get zone(): string {
    return this.exchange.zone;
  }

  isOpen(date: string): boolean {
    if (!isWeekday(date) || this.closures.includes(date)) return false;
    const year = Number(date.slice(0, 4));
    return this.exchange.open?.includes(date) || !this.exchange.holidays(year).includes(date);
  }

  /** The date so many business days later, or earlier if `days` is negative. */
  shift(date: string, days: number): string {
    let day = date;
    for (let left = Math.abs(days); left > 0; left--) {
      do day = addDays(day, Math.sign(days));
      while (!this.isOpen(day));
    }
    return day;
  }

  lastBusinessDay(month: string): string {
    return this.shift(`${addMonths(month, 1)}-01`, -1);
  }

  /** The month that a decision on `date` is for: from a month's last business day, the next. */
  monthHeld(date: string): string {
    return yearMonth(this.shift(date, 1));
  }

  /** When the exchange's clocks show `time` (HH:mm) on `date`, in milliseconds since 1970. */
  instant(date: string, time: string): number {
    return DateTime.fromISO(`${date}T${time}`, { zone: this.zone }).toMillis();
  }

  /** The date on the exchange's clocks. */
  dateAt(instant: number): string {
    return DateTime.fromMillis(instant, { zone: this.zone }).toISODate() as string;
  }

  /** The day of the first close after `instant`. */
  nextClose(instant: number): string {
    const date = this.dateAt(instant);
    const ahead = this.isOpen(date) && instant < this.instant(date, this.exchange.closesAt(date));
    return ahead ? date : this.shift(date, 1);
  }

  /** The last business day on which the exchange's clocks had reached `time` by `instant`. */
  dayAt(instant: number, time = "00:00"): string {
    const date = this.dateAt(instant);
    return this.isOpen(date) && this.instant(date, time) <= instant ? date : this.shift(date, -1);
  }
}
