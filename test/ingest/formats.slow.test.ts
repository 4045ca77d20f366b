import { createHash } from "node:crypto";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { strToU8, zipSync } from "fflate";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import { splitUnquoted } from "../../src/ingest/formats/unquoted.ts";
import {
  buildWorkbook,
  FOUR_PRICES,
  FOUR_PRICES_CSV,
  fileOf,
  folderWith,
  panelEntries,
  pricesIn,
  read,
  refusal,
  weekdays,
  wideCsv,
} from "./support.ts";

const SHEET = [
  ["date", "BP", "VOD"],
  [{ date: "2024-01-30" }, 465.2, 68.5],
  [{ date: "2024-01-31" }, 462.1, 67.3],
];

describe("workbooks", () => {
  test("one workbook holds every source, by the names of its sheets", async () => {
    const index = [
      ["date", "FTSE"],
      [{ date: "2024-01-31" }, 7630],
    ];
    const { market } = await read({
      workbook: fileOf(
        buildWorkbook({
          IndexPrices: index,
          "ESG Scores": [
            ["year", "bp"],
            [2023, 60],
          ],
          AssetPrices: SHEET,
        }),
      ),
    });
    expect([market.prices, market.scores, market.index].map(panelEntries)).toEqual([
      FOUR_PRICES,
      { BP: { "2023-12-31": 60 } },
      { index: { "2024-01-31": 7630 } },
    ]);
  });

  test("a sheet that may be the index is pointed out, and groups go by the workbook's mapping", async () => {
    const rows = (text) => text.split(" ").map((line) => line.split(","));
    const workbook = fileOf(
      buildWorkbook({
        "Read me": [["Exported"]],
        "Px (daily)": SHEET,
        ESG: rows("date,BP,VOD 2023-06-30,60,70"),
        DJIA: rows("date,close 2024-01-31,7630"),
        Mapping: rows("VOD,Vodafone"),
        Groups: rows("asset,sector BP,Oil Vodafone,Tele_x000D_com"),
      }),
    );
    const { warnings, groups } = await read({ workbook, groups: {} });
    expect(warnings).toMatchObject([
      { kind: "unread-sheets", message: expect.stringContaining('read: "DJIA".') },
    ]);
    expect(groups[1]).toEqual({ field: "sector", name: "Tele com", assets: ["VOD"] });
    expect((await read({ workbook, groups: {}, index: { sheet: "DJIA" } })).warnings).toEqual([]);
  });

  test("two sheets that could be meant need a setting, which may name both", async () => {
    const book = buildWorkbook({ 2023: SHEET.slice(0, 2), 2024: [SHEET[0], SHEET[2]] });
    expect(await refusal(pricesIn(book))).toMatch(/data\.prices\.sheet to one of: "2023", "2024"/);
    expect(await pricesIn(book, { sheet: [2023, 2024] })).toEqual(FOUR_PRICES);
  });

  test("bare serial numbers follow the workbook's date system", async () => {
    expect(
      await pricesIn(
        buildWorkbook(
          {
            Data: [
              ["date", "A"],
              [43860, 5],
            ],
          },
          { date1904: true },
        ),
      ),
    ).toEqual({ A: { "2024-01-31": 5 } });
  });

  test("a formula that was never calculated is refused", async () => {
    const book = buildWorkbook({
      Data: [...SHEET, [{ date: "2024-02-01" }, { xml: "<f>B3*2</f>" }]],
    });
    expect(await refusal(pricesIn(book, {}, "book.xlsx"))).toMatch(
      /book\.xlsx, sheet Data, row 4: BP .* a formula with no result/,
    );
  });
});

test("Parquet is read across row groups, in the time zone that pandas noted", async () => {
  const midnights = ["2023-07-02T23:00:00Z", "2023-07-03T23:00:00Z", "2023-07-04T23:00:00Z"].map(
    (stamp) => new Date(stamp),
  );
  const file = parquetWriteBuffer({
    columnData: [
      { name: "BP", data: [1.5, null, 2.5], type: "DOUBLE" },
      { name: "__index_level_0__", data: midnights, type: "TIMESTAMP" },
    ],
    kvMetadata: [
      {
        key: "pandas",
        value: JSON.stringify({
          columns: [{ field_name: "__index_level_0__", metadata: { timezone: "Europe/London" } }],
        }),
      },
    ],
    rowGroupSize: 2,
  });
  expect(await pricesIn(Buffer.from(file))).toEqual({
    BP: { "2023-07-03": 1.5, "2023-07-05": 2.5 },
  });
});

test.each([
  ["polars", "Berlin's midnights"],
  ["pyarrow", "pandas' periods"],
])("Parquet from %s notes %s only in its Arrow schema", async (peer) => {
  const prices = join(import.meta.dirname, `../fixtures/${peer}.parquet`);
  expect(panelEntries((await read({ prices })).market.prices)).toEqual(FOUR_PRICES);
});

test("a Parquet run that claims millions of values is refused before they are made", async () => {
  const file = readFileSync(join(import.meta.dirname, "../fixtures/polars.parquet"));
  file.set([0xfe, 0xff, 0xff, 0x7f], file.indexOf("0200000008", "hex") + 4);
  expect(await refusal(pricesIn(file))).toMatch(/a run of values is longer than its page/);
});

test("no time zone moves a plain date of Parquet's", async () => {
  const file = parquetWriteBuffer({
    columnData: [
      { name: "date", data: [new Date("2024-01-31")] },
      { name: "BP", data: [1.5] },
    ],
    schema: [
      { name: "root", num_children: 2 },
      { name: "date", type: "INT32", converted_type: "DATE", repetition_type: "REQUIRED" },
      { name: "BP", type: "DOUBLE", repetition_type: "REQUIRED" },
    ],
  });
  expect(await pricesIn(Buffer.from(file), { timeZone: "America/New_York" })).toEqual({
    BP: { "2024-01-31": 1.5 },
  });
});

test("a partition names its asset, under any key, in a folder, a glob or a zip file", async () => {
  for (const key of ["ticker", "papier"]) {
    const files = {
      [`${key}=BRK%2FB/part-0.csv`]: strToU8("date,close\n2024-01-30,1.5"),
      [`${key}=BRK%2FB/part-1.csv`]: strToU8("date,close\n2024-01-31,1.6"),
      [`${key}=0911/part-2.csv`]: strToU8("date,close\n2024-01-31,2.5"),
    };
    const folder = folderWith({ ...files, _SUCCESS: "" });
    for (const prices of [folder, `${folder}/*/*.csv`, fileOf(zipSync(files))])
      expect(panelEntries((await read({ prices })).market.prices)).toEqual({
        "0911": { "2024-01-31": 2.5 },
        "BRK/B": { "2024-01-30": 1.5, "2024-01-31": 1.6 },
      });
  }
});

test("decimals read straight from the text have the bits that Number gives", () => {
  const digits = fc.stringMatching(/^\d{0,24}$/);
  fc.assert(
    fc.property(digits, digits, (whole, fraction) => {
      const text = `${whole}.${fraction}`;
      const [[name, cell]] = splitUnquoted(`${text},${text}\n`, ",", {
        mark: ".",
        columns: [false, true],
      });
      expect([name, cell]).toEqual([text, typeof cell === "number" ? Number(text) : text]);
    }),
    { numRuns: 2000 },
  );
});

test("a zip file with one wrong digit is refused", async () => {
  const zip = Buffer.from(zipSync({ "prices.csv": strToU8(FOUR_PRICES_CSV) }, { level: 0 }));
  zip.write("9", zip.indexOf("465.2"));
  expect(await refusal(pricesIn(zip))).toMatch(/checksum/);
});

test("a folder's own name is no part of a glob", async () => {
  const prices = `${folderWith({ "Data (2024) [old]/a.csv": FOUR_PRICES_CSV })}/Data (2024) [old]/*.csv`;
  expect(panelEntries((await read({ prices })).market.prices)).toEqual(FOUR_PRICES);
});

test("gzip and zip are unpacked, whatever the file is called", async () => {
  expect(await pricesIn(gzipSync(FOUR_PRICES_CSV))).toEqual(FOUR_PRICES);
  expect(
    await pricesIn(
      zipSync({ "a/prices.csv": strToU8(FOUR_PRICES_CSV), "__MACOSX/._prices.csv": strToU8("\0") }),
    ),
  ).toEqual(FOUR_PRICES);
});

test("line numbers hold across chunks, Windows line ends and cells of several lines", async () => {
  const rows = weekdays(6000).map((date) => `${date},A,"two\r\nlines",1.5`);
  expect(
    await refusal(pricesIn(["date,ticker,note,close", ...rows, "2050-01-03,A,,oops"].join("\r\n"))),
  ).toMatch(/line 12002: A has "oops"/);
});

test("a file's digest is checked", async () => {
  const sha256 = createHash("sha256").update(FOUR_PRICES_CSV).digest("hex");
  expect(await pricesIn(FOUR_PRICES_CSV, { sha256 })).toEqual(FOUR_PRICES);
  expect(await refusal(pricesIn(`${FOUR_PRICES_CSV}\n`, { sha256 }))).toContain(`not ${sha256}`);
});

test.each([
  ["a gzip file cut short", gzipSync(FOUR_PRICES_CSV).subarray(0, 40), /cannot be read/],
  ["a workbook cut short", buildWorkbook({ Data: SHEET }).subarray(0, 400), /cannot be read/],
  ["a Parquet file cut short", "PAR1 and no more", /cannot be read/],
  ["an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), /\.xls/],
  ["an .ods workbook", zipSync({ "content.xml": strToU8("<a/>") }), /\.ods.*Save it as xlsx/],
  ["a workbook with no sheets", buildWorkbook({}), /names no sheets/],
  ["an empty file", "", /holds no values/],
])("refuses %s", async (_, content, message) =>
  expect(await refusal(pricesIn(content))).toMatch(message),
);

test("refuses a path that leads nowhere", async () => {
  for (const prices of ["nowhere.csv", "nowhere/*.csv"])
    expect(await refusal(read({ prices }))).toContain(`${prices} does not exist`);
});

describe("limits", () => {
  test("a small gzip file that unpacks to a huge one is refused", async () => {
    const member = gzipSync(Buffer.alloc(1 << 24, "2024-01-31,1\n"));
    expect(await refusal(pricesIn(Buffer.concat(Array(200).fill(member))))).toMatch(
      /more than 200 times its size/,
    );
  });

  test("a zip file is refused on the size that it declares, and held to it", async () => {
    const declaring = (size) => {
      const zip = Buffer.from(zipSync({ "prices.csv": strToU8(FOUR_PRICES_CSV) }));
      zip.writeUInt32LE(size, zip.indexOf("PK\x01\x02") + 24);
      return zip;
    };
    expect(await refusal(pricesIn(declaring(3e9)))).toMatch(
      /once unpacked, is larger than the maximum size of 2048 MB/,
    );
    expect(await refusal(pricesIn(declaring(10)))).toMatch(/too many bytes/);
  });

  test("too large a file, too long a line and too many assets are refused", async () => {
    const huge = fileOf(FOUR_PRICES_CSV);
    truncateSync(huge, 3e9);
    expect(await refusal(read({ prices: huge }))).toMatch(/maximum size of 2048 MB/);
    expect(await refusal(pricesIn("1,".repeat(3e6)))).toMatch(
      /line 1, is larger than the maximum size of 4 MB/,
    );
    const columns = Array.from({ length: 20_001 }, (_, at) => [`S${at}`, [1.5]]);
    expect(await refusal(pricesIn(wideCsv(Object.fromEntries(columns))))).toMatch(
      /maximum size of 20000 assets/,
    );
  });
});
