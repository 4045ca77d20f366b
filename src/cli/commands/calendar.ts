import { Calendar } from "../../core/market/calendar.ts";
import { addMonths, monthRange, yearMonth } from "../../core/market/dates.ts";
import type { CalendarName } from "../../core/market/holidays.ts";
import { readSettings } from "../../method/read.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(
  name: string,
  flags: OutputFlags & { from?: string; to?: string },
): Promise<void> {
  const { calendar, ...months } = readSettings(undefined, [
    { flag: "calendar", key: "calendar", value: name },
    { flag: "--from", key: "from", value: flags.from },
    { flag: "--to", key: "to", value: flags.to },
  ]);
  const from =
    months.from ?? (months.to ? addMonths(months.to, -11) : yearMonth(new Date().toISOString()));
  const to = months.to ?? addMonths(from, 11);
  const exchange = new Calendar(calendar as CalendarName);
  const dates = monthRange(from, to).map((month) => exchange.lastBusinessDay(month));
  print(flags, dates, dates.join("\n"));
}
