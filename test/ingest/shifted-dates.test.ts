import { DateTime } from "luxon";
import { expect, test } from "vitest";
import { endOfMonth, monthRange } from "../../src/core/market/dates.ts";
import { fileOf, kindsOf, read, weekdays } from "./support.ts";

const YEAR = weekdays(260, "2022-01-03");
const MONTH_ENDS = monthRange("2020-01", "2022-12").map(endOfMonth);

const inUtc =
  (zone, time = "00:00") =>
  (date) =>
    DateTime.fromISO(`${date}T${time}`, { zone }).toUTC();
const iso = (zone, time?) => (date) => inUtc(zone, time)(date).toISO();
const london = inUtc("Europe/London");

async function reading(role, dates, write, options = {}) {
  const rows = dates.map((date, row) => `${write(date)},${50 + (row % 7)}`);
  const found = await read({
    [role]: { path: fileOf(["date,A", ...rows].join("\n")), ...options },
  });
  const panel = found.market[role === "esg" ? "scores" : role];
  return { dates: panel.dates, warns: kindsOf(found).includes("shifted-dates") };
}

test.each([
  ["prices", YEAR, "Europe/London", iso("Europe/London")],
  ["prices", YEAR, "Europe/London", (date) => london(date).toSeconds()],
  ["prices", YEAR, "Europe/London", (date) => `${london(date).toMillis()}000000`],
  ["prices", YEAR, "Europe/London", (date) => london(date).toFormat("yyyy-MM-dd HH:mm:ss 'UTC'")],
  ["prices", YEAR.slice(1, 4), "Europe/Berlin", iso("Europe/Berlin")],
  ["prices", YEAR.slice(0, 10), "Asia/Kolkata", iso("Asia/Kolkata")],
  ["index", YEAR, "Asia/Tokyo", iso("Asia/Tokyo")],
  ["index", MONTH_ENDS, "Europe/Berlin", iso("Europe/Berlin")],
  ["esg", ["2020-01-01"], "Europe/Berlin", iso("Europe/Berlin")],
  ["esg", MONTH_ENDS, "Asia/Shanghai", iso("Asia/Shanghai")],
  ["riskFree", MONTH_ENDS, "Europe/London", iso("Europe/London")],
])("midnights in UTC warn until the zone is set (%#: %s)", async (role, dates, timeZone, write) => {
  expect((await reading(role, dates, write)).warns).toBe(true);
  expect(await reading(role, dates, write, { timeZone })).toEqual({ dates, warns: false });
});

test.each(["prices", "index", "esg"])(
  "%s warn even if the zone or time is cut off",
  async (role) => {
    for (const format of ["yyyy-MM-dd", "yyyy-MM-dd HH:mm"])
      expect((await reading(role, YEAR, (date) => london(date).toFormat(format))).warns).toBe(true);
  },
);

test("one shifted asset is named among others that trade on Fridays", async () => {
  const rows = YEAR.flatMap((date) => [`${date},KO,60`, `${london(date).toISODate()},BP,5`]);
  const { warnings } = await read({ prices: fileOf(["date,ticker,close", ...rows].join("\n")) });
  expect(warnings.find(({ kind }) => kind === "shifted-dates").message).toMatch(/, BP has values/);
});

test.each([
  ["prices", YEAR, iso("America/New_York", "16:00")],
  ["prices", YEAR, iso("America/New_York")],
  ["prices", YEAR.slice(1, 4), iso("Europe/London", "16:30")],
  ["esg", YEAR, iso("America/New_York", "16:00")],
  ["esg", MONTH_ENDS, (date) => `${date} 23:59:59+00:00`],
  ["esg", MONTH_ENDS, (date) => date],
])("closes and western midnights keep their day (%#: %s)", async (role, dates, write) =>
  expect(await reading(role, dates, write)).toEqual({ dates, warns: false }),
);
