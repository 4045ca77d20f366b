import { addDays, addMonths } from "../../core/market/dates.ts";

const EPOCH = "1970-01-01";
const WEEKDAYS = "SUN MON TUE WED THU FRI SAT".split(" ");
const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");

/**
 * pandas stores a period as a count from 1970. This gives its last day, or its month or year, for a
 * frequency such as `D` or `Q-MAR`; and undefined for hours and the like.
 */
export function periodReader(frequency: string): ((count: number) => string) | undefined {
  const [unit, anchor] = frequency.split("-");
  const endMonth = MONTHS.indexOf(anchor ?? "DEC") + 1;
  const months = (length: number) => (count: number) =>
    addMonths("1970-01", length * (count + 1) + endMonth - 13);
  switch (unit) {
    case "D":
      return (count) => addDays(EPOCH, count);
    case "B": // 1970 began on a Thursday
      return (count) => addDays(EPOCH, count + 2 * Math.floor((count + 3) / 5));
    case "W":
      return (count) => addDays(EPOCH, 7 * count - 4 + WEEKDAYS.indexOf(anchor ?? "SUN"));
    case "M":
      return months(1);
    case "Q":
      return months(3);
    case "A":
    case "Y":
      return endMonth === 12 ? (count) => String(1970 + count) : months(12);
    default:
      return undefined;
  }
}
