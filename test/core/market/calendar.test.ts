import { expect, test } from "vitest";
import { Calendar } from "../../../src/core/market/calendar.ts";
import { addDays, isWeekday } from "../../../src/core/market/dates.ts";
import closed from "../../fixtures/closed-weekdays.json";

const weekdays = Array.from({ length: 9131 }, (_, day) => addDays("2006-01-01", day)).filter(
  isWeekday,
);

test.each(Object.keys(closed))(
  "%s is closed on the same weekdays as in exchange_calendars, from 2006 to 2030",
  (name) => {
    const calendar = new Calendar(name);
    expect(weekdays.filter((date) => !calendar.isOpen(date))).toEqual(closed[name]);
  },
);

test("London's month ends, and a closure that moves one", () => {
  const ends = ["2020-08", "2021-05", "2024-03", "2043-03"].map((month) =>
    new Calendar("XLON").lastBusinessDay(month),
  );
  expect(ends).toEqual(["2020-08-28", "2021-05-28", "2024-03-28", "2043-03-31"]);
  expect(new Calendar("XLON", ["2022-09-30"]).lastBusinessDay("2022-09")).toBe("2022-09-29");
});

test("times are on the exchange's clock, in summer and winter", () => {
  const calendar = new Calendar("XNYS");
  expect(
    ["2027-01-29", "2027-06-30"].map((date) =>
      new Date(calendar.instant(date, "07:00")).getUTCHours(),
    ),
  ).toEqual([12, 11]);
  const days = ["2027-02-01T11:59Z", "2027-02-01T12:00Z", "2027-02-02T03:00Z"].map((time) =>
    calendar.dayAt(Date.parse(time), "07:00"),
  );
  expect(days).toEqual(["2027-01-29", "2027-02-01", "2027-02-01"]);
});
