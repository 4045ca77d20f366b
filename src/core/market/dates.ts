/** Plain dates (`YYYY-MM-DD`) and months (`YYYY-MM`). They sort as text, and know no time zone. */

const DAY = 86_400_000;

export function isDate(text: string): boolean {
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) return false;
  return !Number.isNaN(Date.parse(text)) && addDays(text, 0) === text;
}

export function yearMonth(date: string): string {
  return date.slice(0, 7);
}

export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);
}

export function daysBetween(from: string, to: string): number {
  return (Date.parse(to) - Date.parse(from)) / DAY;
}

/** To the nearest whole month. */
export function monthsBetween(from: string, to: string): number {
  return Math.round((12 * daysBetween(from, to)) / 365.25);
}

export function addMonths(month: string, months: number): string {
  const count = Number(month.slice(0, 4)) * 12 + Number(month.slice(5, 7)) - 1 + months;
  const year = String(Math.floor(count / 12)).padStart(4, "0");
  return `${year}-${String((count % 12) + 1).padStart(2, "0")}`;
}

/** The months from `from` to `to`, both included. */
export function monthRange(from: string, to: string): string[] {
  const months: string[] = [];
  for (let month = from; month <= to; month = addMonths(month, 1)) months.push(month);
  return months;
}

export function endOfMonth(month: string): string {
  return addDays(`${addMonths(month, 1)}-01`, -1);
}

/** The same day some months away, or that month's last day if it is too short. */
export function shiftDate(date: string, months: number): string {
  const month = addMonths(yearMonth(date), months);
  const shifted = month + date.slice(7);
  return date.slice(8) > "28" && shifted > endOfMonth(month) ? endOfMonth(month) : shifted;
}

/** 0 for Sunday to 6 for Saturday. */
export function dayOfWeek(date: string): number {
  return new Date(date).getUTCDay();
}

export function isWeekday(date: string): boolean {
  return dayOfWeek(date) % 6 !== 0;
}

/** The position of the last of the ascending `dates` that is not after `date`, or −1. */
export function indexAtOrBefore(dates: string[], date: string): number {
  let low = 0;
  let high = dates.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (dates[middle] <= date) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
