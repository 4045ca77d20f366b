/** Exchanges' weekday closures: rules that hold for any year, and the exceptions since 2006. */
import { addDays, dayOfWeek } from "./dates.ts";

const SUNDAY = 0;
const MONDAY = 1;
const THURSDAY = 4;
const SATURDAY = 6;

export interface Exchange {
  zone: string;
  /** The time of the day's close, on its own clock. */
  closesAt(date: string): string;
  holidays(year: number): string[];
  /** One-off closures. */
  closed?: string[];
  /** Holidays that were moved away. */
  open?: string[];
}

/** Easter Sunday, by the anonymous Gregorian algorithm. */
function easter(year: number): string {
  const golden = year % 19;
  const century = Math.floor(year / 100);
  const rest = year % 100;
  const lunar = Math.floor((century - Math.floor((century + 8) / 25) + 1) / 3);
  const moon = (19 * golden + century - Math.floor(century / 4) - lunar + 15) % 30;
  const toSunday = (32 + 2 * (century % 4) + 2 * Math.floor(rest / 4) - moon - (rest % 4)) % 7;
  const correction = 7 * Math.floor((golden + 11 * moon + 22 * toSunday) / 451);
  return addDays(`${year}-03-22`, moon + toSunday - correction);
}

/** The first such weekday on or after the date. */
function onOrAfter(weekday: number, date: string): string {
  return addDays(date, (weekday - dayOfWeek(date) + 7) % 7);
}

/** A holiday on a Saturday is observed on Friday, and one on a Sunday on Monday. */
function nearestWeekday(date: string): string {
  return addDays(date, dayOfWeek(date) === SATURDAY ? -1 : dayOfWeek(date) === SUNDAY ? 1 : 0);
}

/** A holiday at a weekend is observed on Monday. */
function nextWeekday(date: string): string {
  return dayOfWeek(date) === SATURDAY ? addDays(date, 2) : nearestWeekday(date);
}

function continental(year: number, ...more: string[]): string[] {
  const fixed = ["01-01", "05-01", "12-25", "12-26", ...more].map((day) => `${year}-${day}`);
  return [...fixed, addDays(easter(year), -2), addDays(easter(year), 1)];
}

function closing(usual: string, onEves = usual): Exchange["closesAt"] {
  return (date) => (/12-(24|31)$/.test(date) ? onEves : usual);
}

export const EXCHANGES = {
  XNYS: {
    zone: "America/New_York",
    closesAt: (date: string): string => {
      const afterThanksgiving = addDays(onOrAfter(THURSDAY, `${date.slice(0, 4)}-11-22`), 1);
      return /07-03$|12-24$/.test(date) || date === afterThanksgiving ? "13:00" : "16:00";
    },
    holidays: (year: number): string[] => [
      dayOfWeek(`${year}-01-01`) === SUNDAY ? `${year}-01-02` : `${year}-01-01`,
      ...["01-15", "02-15", "05-25", "09-01"].map((day) => onOrAfter(MONDAY, `${year}-${day}`)),
      ...(year >= 2022 ? [nearestWeekday(`${year}-06-19`)] : []),
      ...["07-04", "12-25"].map((day) => nearestWeekday(`${year}-${day}`)),
      addDays(easter(year), -2),
      onOrAfter(THURSDAY, `${year}-11-22`),
    ],
    closed: ["2007-01-02", "2012-10-29", "2012-10-30", "2018-12-05", "2025-01-09"],
  },
  XLON: {
    zone: "Europe/London",
    closesAt: closing("16:30", "12:30"),
    holidays: (year: number): string[] => [
      nextWeekday(`${year}-01-01`),
      addDays(easter(year), -2),
      addDays(easter(year), 1),
      ...["05-01", "05-25", "08-25"].map((day) => onOrAfter(MONDAY, `${year}-${day}`)),
      nextWeekday(`${year}-12-25`),
      nextWeekday(addDays(nextWeekday(`${year}-12-25`), 1)),
    ],
    closed: [
      ...["2011-04-29", "2012-06-04", "2012-06-05", "2020-05-08"],
      ...["2022-06-02", "2022-06-03", "2022-09-19", "2023-05-08"],
    ],
    open: ["2012-05-28", "2020-05-04", "2022-05-30"],
  },
  XETR: {
    zone: "Europe/Berlin",
    closesAt: closing("17:30"),
    holidays: (year: number): string[] => continental(year, "12-24", "12-31"),
    // Whit Monday, Unity Day and Reformation Day, in the years when Xetra kept them.
    closed: [
      ...["2007-05-28", "2015-05-25", "2016-05-16", "2017-06-05"],
      ...["2018-05-21", "2019-06-10", "2020-06-01", "2021-05-24"],
      ...["2014-10-03", "2016-10-03", "2017-10-03", "2018-10-03", "2019-10-03", "2017-10-31"],
    ],
  },
  XPAR: {
    zone: "Europe/Paris",
    closesAt: closing("17:30", "14:00"),
    holidays: (year: number): string[] => continental(year),
  },
  XMIL: {
    zone: "Europe/Rome",
    closesAt: closing("17:30"),
    holidays: (year: number): string[] => continental(year, "08-15", "12-24", "12-31"),
  },
  XSWX: {
    zone: "Europe/Zurich",
    closesAt: closing("17:20"),
    holidays: (year: number): string[] => [
      ...continental(year, "01-02", "08-01", "12-24", "12-31"),
      addDays(easter(year), 39),
      addDays(easter(year), 50),
    ],
  },
  weekdays: { zone: "UTC", closesAt: closing("16:00"), holidays: (): string[] => [] },
} satisfies Record<string, Exchange>;

export type CalendarName = keyof typeof EXCHANGES;
