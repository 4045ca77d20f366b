import iconv from "iconv-lite";
import { afterEach, expect, test, vi } from "vitest";
import { decodeText } from "../../src/config/text.ts";
import { fileOf, kindsOf, panelEntries, pricesIn, read, refusal, scoresIn } from "./support.ts";

afterEach(() => vi.unstubAllEnvs());

const table = (...rows) => ["date\tA", ...rows.map((row) => row.join("\t"))].join("\n");

test.each([
  "2024-01-31",
  "2024/1/31",
  "20240131",
  "31/01/2024",
  "1/31/2024",
  "31.1.2024",
  "31/01/24",
  "01/31/24",
  "24/01/31",
  "31 Jan 2024",
  "31-JAN-24",
  "31JAN2024",
  "Jan 31, 2024",
  "Wednesday, January 31st, 2024",
  "31. Januar 2024",
  "31 janv. 2024",
  "31 de enero de 2024",
  "2024年1月31日",
  "2024. 1. 31.",
  "45322",
  "45322.75",
  "1706659200",
  "1706659200000",
  "1/31/2024 4:00:00 PM",
  "2024-01-31T23:30:00-05:00",
  "2024-01",
  "202401",
  "Jan 2024",
])("%s is 31 January 2024", async (date) =>
  expect(await scoresIn(table([date, 50]))).toEqual({ A: { "2024-01-31": 50 } }),
);

test.each(["America/Los_Angeles", "Pacific/Auckland"])(
  "case 14: a stamped row keeps its date under TZ=%s",
  async (zone) => {
    vi.stubEnv("TZ", zone);
    expect(await pricesIn(table(["2023-07-01 00:00:00+01:00", 5]))).toEqual({
      A: { "2023-07-01": 5 },
    });
    expect(
      await pricesIn(table(["2023-06-30T23:00:00Z", 5]), { timeZone: "Europe/London" }),
    ).toEqual({
      A: { "2023-07-01": 5 },
    });
  },
);

test("dates that could be day-first or month-first throughout are refused, naming the setting", async () => {
  const rows = [
    ["01/02/2024", 50],
    ["02/03/2024", 60],
  ];
  expect(await refusal(scoresIn(table(...rows)))).toMatch(
    /line 2: .* 2024-02-01 or 2024-01-02.* data\.esg\.dateOrder/,
  );
  expect(Object.keys((await scoresIn(table(...rows), { dateOrder: "mdy" })).A)).toEqual([
    "2024-01-02",
    "2024-02-03",
  ]);
  expect(Object.keys((await scoresIn(table(...rows, ["13/03/2024", 70]))).A)).toEqual([
    "2024-02-01",
    "2024-03-02",
    "2024-03-13",
  ]);
  expect(await refusal(scoresIn(table(["13/03/2024", 1], ["03/14/2024", 2])))).toMatch(
    /line 3: .* in the order dmy/,
  );
});

test.each([
  "1234.5",
  "1,234.5",
  "1.234,5",
  "1 234,5",
  "1\u202f234,50",
  "1'234.5",
  "$1,234.50",
  "1.234,50 €",
  "CHF 1234.5",
  "1234.5p",
  "1.2345E+03",
  "１２３４.５",
])("%s is 1234.5", async (price) =>
  expect(await pricesIn(table(["2024-01-31", price]))).toEqual({ A: { "2024-01-31": 1234.5 } }),
);

test("1,234 waits for a later value to tell the decimal mark, and is refused if none does", async () => {
  const first = ["2024-01-30", "1,234"];
  expect((await pricesIn(table(first, ["2024-01-31", "999.5"]))).A["2024-01-30"]).toBe(1234);
  expect((await pricesIn(table(first, ["2024-01-31", "1,25"]))).A["2024-01-30"]).toBe(1.234);
  expect(await refusal(pricesIn(table(first)))).toMatch(
    /could be 1234 or 1\.234.* data\.prices\.decimal/,
  );
  expect((await pricesIn(table(first), { decimal: "," })).A["2024-01-30"]).toBe(1.234);
  expect(await refusal(pricesIn(table(["2024-01-30", "1.5"], ["2024-01-31", "1,5"])))).toMatch(
    /line 3: A has "1,5"/,
  );
});

test("marks for no value are passed over, broken formulas are reported, and other text is refused", async () => {
  const marks = [
    "NA",
    "n/a",
    "NaN",
    "null",
    "-",
    "#N/A N/A",
    "$$ER: 4540,NO DATA",
    "#REF!",
    "-999",
  ];
  const path = fileOf(table(["2010", 50], ...marks.map((mark, at) => [2011 + at, mark])));
  const reading = await read({ esg: { path, missing: [-999] } });
  expect(panelEntries(reading.market.scores)).toEqual({ A: { "2010-12-31": 50 } });
  expect(kindsOf(reading)).toEqual(["bare-years", "error-cells"]);
  expect(await refusal(read({ esg: path }))).toMatch(/line 11: A has the score -999/);
  for (const text of ["12 apples", "inf", "0x10", "1e999"])
    expect(
      await refusal(pricesIn(table(["2024-01-29", 1], ["2024-01-30", 1], ["2024-01-31", text]))),
    ).toMatch(/line 4: A has .* on 2024-01-31, which is not a number/);
});

test("letters of both scales are read, and A and B alone need a setting", async () => {
  expect((await scoresIn(table([2020, "A"], [2021, "D−"]))).A).toEqual({
    "2020-12-31": 87.5,
    "2021-12-31": 50 / 12,
  });
  expect(await refusal(scoresIn(table([2020, "A"], [2021, "B"])))).toMatch(/data\.esg\.ratings/);
  expect((await scoresIn(table([2020, "A"]), { ratings: "CCC-AAA" })).A["2020-12-31"]).toBe(
    450 / 7,
  );
});

test.each([
  ["utf-8", true],
  ["utf-16le", true],
  ["utf-16le", false],
  ["utf-16be", true],
  ["windows-1252", false],
])("decodes %s", async (encoding, addBOM) => {
  const text = "date;Nestlé\r\n2024-01-31;5,5 €\r\n";
  const bytes = iconv.encode(text, encoding, { addBOM });
  expect(decodeText(bytes)).toBe(text);
  expect(await pricesIn(bytes)).toEqual({ Nestlé: { "2024-01-31": 5.5 } });
});

test("names in another code page are refused until it is named", async () => {
  const bytes = iconv.encode("Дата;Газпром\n2024-01-31;5,5", "windows-1251");
  expect(await refusal(pricesIn(bytes))).toMatch(/data\.prices\.encoding/);
  expect(await pricesIn(bytes, { encoding: "windows-1251" })).toEqual({
    Газпром: { "2024-01-31": 5.5 },
  });
});
