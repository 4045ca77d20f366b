import { DateTime, Info } from "luxon";
import type { SourceOptions } from "../../config/data.ts";
import { addDays } from "../../core/market/dates.ts";
import type { Cell, Table } from "../formats/table.ts";
import { Notation } from "./notation.ts";
import { normaliseLabel } from "./words.ts";

const DAY_MS = 86_400_000;
const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;
type DateOrder = (typeof DATE_ORDERS)[number];

interface Context {
  epoch?: string;
  timeZone?: string;
}

/** Two-digit years mean 1950 to 2029. Excluding 30 and 31 tells 15/01/31 from 31/01/15. */
const CENTURY = { lastOfThis: 29, firstOfLast: 50 };
const LANGUAGES = "en de fr es it pt nl sv da nb fi pl cs hu ro tr ru".split(" ");
const TIME =
  /(?:T|[ ,]+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:[a-z]{1,4})? ?(?:[+-]\d\d(?::?\d\d)?)?$/i;
const STAMP =
  /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)? ?(Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?)?$/;
/** Seconds since 1970, or thousandths, millionths or billionths of them. */
const UNIX_TIME = /^(\d{9,10})(?:\d{3}){0,3}$/;
const NUMERIC_DATE = /^(\d{1,4}) ?[-/.年년] ?(\d{1,4})(?: ?[-/.月월] ?(\d{1,4})[.日일]?|[月월])?$/;
/** Most cells that are tried as dates are like this. `12.2024` is a month. */
const PRICE = /^\d{1,3}[.,](?!(?:19|20)\d\d$)\d+$/;
const YEAR = /^(?:[FC]Y ?)?((?:19[5-9]|20\d)\d)(?:\.0|年度?)?$/i;

/** The date that a spreadsheet means by a count of days. */
export function serialDate(serial: number, epoch = "1899-12-30"): string | undefined {
  return serial >= 1 && serial < 3e6 ? addDays(epoch, Math.floor(serial + 1e-7)) : undefined;
}

/** Reads a table's dates in whichever order of day, month and year it turns out to have. */
export function dateNotation(
  { epoch }: Table,
  { timeZone, dateOrder }: Pick<SourceOptions, "timeZone" | "dateOrder">,
): Notation<string> {
  const context = { epoch, timeZone };
  const parsers = DATE_ORDERS.map((order) => [
    order,
    (cell: Cell) => parseDate(cell, order, context),
  ]);
  return new Notation(Object.fromEntries(parsers), dateOrder);
}

export function isBareYear(cell: Cell): boolean {
  return YEAR.test(String(cell));
}

/** Whether whole numbers rise or fall in small steps, as years or serial dates do. */
export function isDateSequence(numbers: number[], areYears: boolean): boolean {
  const steps = numbers.slice(1).map((number, at) => number - numbers[at]);
  const isSmall = (step: number): boolean => step > 0 && step <= (areYears ? 5 : 366);
  const isOrdered = steps.every(isSmall) || steps.every((step) => isSmall(-step));
  return numbers.every(Number.isInteger) && isOrdered;
}

/** Whether a cell can be nothing but a date. A year or a serial number might as well be a price. */
export function isEvidentDate(cell: Cell | undefined): boolean {
  if (typeof cell !== "string")
    return cell !== undefined && cell > 1e7 && cell < 1e8 && isEvidentDate(String(cell));
  return !/^-?(?:\d{0,7}|\d{9,}|\d*[.,]\d+)$/.test(cell) && isDate(cell);
}

export function isDate(cell: Cell | undefined): boolean {
  return cell !== undefined && DATE_ORDERS.some((order) => parseDate(cell, order) !== undefined);
}

/**
 * The plain date that a cell names, as `YYYY-MM-DD`. A year, quarter or month means its last day. A
 * time of day is dropped, so the date is the one written, unless `timeZone` asks for instants to be
 * placed in that zone.
 */
function parseDate(cell: Cell, order: DateOrder, context: Context = {}): string | undefined {
  if (PRICE.test(String(cell))) return undefined;
  const text = String(cell).normalize("NFKC");
  if (text.length > 60) return undefined;
  const zone = context.timeZone;
  const instant = zone || UNIX_TIME.test(text) ? readInstant(text) : undefined;
  if (instant) return instant.setZone(zone ?? "UTC").toISODate() ?? undefined;
  if (/^[1-6]\d{4}(?:[.,]\d+)?$/.test(text))
    return serialDate(Number.parseInt(text, 10), context.epoch);
  const year = YEAR.exec(text);
  if (year) return `${year[1]}-12-31`;
  const quarter = /^(\d{4})[ -]?Q([1-4])$|^Q([1-4])[ /-]?(\d{4})$/i.exec(text);
  if (quarter) return isoDate(quarter[1] ?? quarter[4], 3 * Number(quarter[2] ?? quarter[3]));

  const date = text.replace(TIME, "");
  const packed = /^(\d{4})(\d\d)(\d\d)?(?:\.0)?$/.exec(date);
  if (packed) return isoDate(packed[1], Number(packed[2]), packed[3]);
  const parts = NUMERIC_DATE.exec(date);
  return parts ? fromNumbers(parts[1], parts[2], parts[3], order) : fromWords(date, order);
}

/** Unix time, or a time with its zone, in the zone written. */
function readInstant(text: string): DateTime | undefined {
  const seconds = UNIX_TIME.exec(text)?.[1];
  if (seconds) return DateTime.fromSeconds(Number(seconds), { zone: "UTC" });
  const [, date, time, utc, offset] = STAMP.exec(text) ?? [];
  if (!utc && !offset) return undefined;
  return DateTime.fromISO(`${date}T${time}${offset ?? "Z"}`, { setZone: true });
}

/** The time of day in a cell that holds a date, as `HH:mm:ss`. */
export function writtenTime(cell: Cell): { time: string; hasZone: boolean } | undefined {
  const instant = readInstant(String(cell));
  const time = instant?.toISOTime()?.slice(0, 8) ?? STAMP.exec(String(cell))?.[2].padEnd(8, ":00");
  return time ? { time, hasZone: instant !== undefined } : undefined;
}

function fromNumbers(
  first: string,
  second: string,
  third: string | undefined,
  order: DateOrder,
): string | undefined {
  if (first.length === 4) return isoDate(first, Number(second), third);
  if (third === undefined) return second.length === 4 ? isoDate(second, Number(first)) : undefined;
  if (order === "ymd") return isoDate(first, Number(second), third);
  const [day, month] = order === "dmy" ? [first, second] : [second, first];
  return isoDate(third, Number(month), day);
}

/** `31 Jan 2024`, `31JAN24`, `Wednesday, January 31st, 2024`, `31 de enero de 2024`, `Jan-24`. */
function fromWords(text: string, order: DateOrder): string | undefined {
  const numbers = text.match(/\d+/g) ?? [];
  const words = text.match(/\p{L}+/gu)?.map(normaliseLabel) ?? [];
  const [first = "", second, third] = numbers;
  const hasYear = second || first.length === 4 || /^\p{L}+\.?[- ]\d\d$/u.test(text);
  if (!hasYear || numbers.length > 3 || !words.some((word) => word.length > 2 || third))
    return undefined;
  const { months, fillers } = calendarWords();
  if (words.some((word) => !months.has(word) && !fillers.has(word))) return undefined;
  if (third) return fromNumbers(first, second, third, order);
  const month = months.get(words.findLast((word) => months.has(word)) ?? "");
  if (!month) return undefined;
  if (!second) return isoDate(first, month);
  return first.length === 4 ? isoDate(first, month, second) : isoDate(second, month, first);
}

function isoDate(yearText: string, month: number, dayText?: string): string | undefined {
  let year = Number(yearText);
  if (yearText.length === 2 && year <= CENTURY.lastOfThis) year += 2000;
  else if (yearText.length === 2 && year >= CENTURY.firstOfLast) year += 1900;
  if (year < 1900 || year > 2099 || month < 1 || month > 12) return undefined;
  const length = (Date.UTC(year, month) - Date.UTC(year, month - 1)) / DAY_MS;
  const day = Number(dayText ?? length);
  return day >= 1 && day <= length
    ? `${year}-${String(month).padStart(2, "0")}-${String(day).padStart(2, "0")}`
    : undefined;
}

let known: { months: Map<string, number>; fillers: Set<string> } | undefined;

/** Month names, long and short, and the other words a date may hold. The first language wins. */
function calendarWords(): NonNullable<typeof known> {
  if (known) return known;
  const months = new Map([["mrz", 3]]);
  const fillers = new Set("st nd rd th of de del er r".split(" "));
  for (const locale of LANGUAGES)
    for (const length of ["long", "short"] as const) {
      for (const weekday of Info.weekdays(length, { locale })) fillers.add(normaliseLabel(weekday));
      for (const names of [Info.months(length, { locale }), Info.monthsFormat(length, { locale })])
        for (const [index, name] of names.map(normaliseLabel).entries())
          if (!months.has(name)) months.set(name, index + 1);
    }
  known = { months, fillers };
  return known;
}
