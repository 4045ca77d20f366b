import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { dataSchema } from "../../src/config/data.ts";
import {
  buildWorkbook,
  FOUR_PRICES,
  FOUR_PRICES_CSV,
  fileOf,
  folderWith,
  kindsOf,
  panelEntries,
  pricesIn,
  read,
  refusal,
  scoresIn,
} from "./support.ts";

/** In these tables a bar ends a line. */
const lines = (text) => text.replaceAll(" | ", "\n");

describe("docs/data.md", () => {
  const page = readFileSync(join(import.meta.dirname, "../../docs/data.md"), "utf8");
  const blocks = (tag) =>
    [...page.matchAll(new RegExp(`\`\`\`${tag}\n(.*?)\`\`\``, "gs"))].map((match) => match[1]);

  test("every example of prices gives the same four", async () => {
    expect(blocks("csv prices")).toHaveLength(6);
    for (const block of blocks("csv prices"))
      expect(await pricesIn(block), block).toEqual(FOUR_PRICES);
  });

  test("the letter ratings become the middles of seven bands", async () => {
    const band = (position) => (100 * position) / 7;
    expect(await scoresIn(blocks("csv esg")[0])).toEqual({
      BP: { "2021-12-31": 50, "2022-12-31": band(4.5), "2023-12-31": band(4.5) },
      VOD: { "2021-12-31": band(5.5), "2023-12-31": band(6.5) },
    });
  });

  test("the three forms of membership say the same", async () => {
    expect(blocks("csv membership")).toHaveLength(3);
    for (const block of blocks("csv membership")) {
      const { market } = await read({ membership: fileOf(block) });
      expect(panelEntries(market.membership), block).toEqual({
        BP: { "2020-01-31": 1, "2023-06-30": 0 },
        VOD: { "2020-01-31": 1 },
      });
    }
  });

  test("the settings shown are valid, and every setting is listed", () => {
    expect(dataSchema.safeParse(parse(blocks("yaml")[0]).data).error).toBeUndefined();
    const reference = readFileSync(
      join(import.meta.dirname, "../../docs/settings-reference.md"),
      "utf8",
    );
    for (const key of Object.keys(dataSchema.shape.prices.unwrap().options[1].shape))
      expect(reference).toContain(`\`${key}\``);
  });
});

test.each([
  ["a pandas index", ",Date,BP,VOD | 0,2024-01-30,465.2,68.5 | 1,2024-01-31,462.1,67.3"],
  [
    "a pandas index saved twice",
    "Unnamed: 0,Date,BP,VOD | 7,2024-01-30,465.2,68.5 | 9,2024-01-31,462.1,67.3",
  ],
  ["no name over the dates", ",BP,VOD | 2024-01-30,465.2,68.5 | 2024-01-31,462.1,67.3"],
  ["dates last", "VOD,BP,Date | 68.5,465.2,2024-01-30 | 67.3,462.1,2024-01-31"],
  ["serial dates with no name", ",BP,VOD | 45321,465.2,68.5 | 45322,462.1,67.3"],
  [
    "columns of year and weekday",
    "Date,Year,Weekday,BP,VOD | 2024-01-30,2024,Tue,465.2,68.5 | 2024-01-31,2024,Wed,462.1,67.3",
  ],
  [
    "dated titles",
    "Date:,2024-02-05 | Rows,2 | 2024-02-05 | Date,BP,VOD | 2024-01-30,465.2,68.5 | 2024-01-31,462.1,67.3",
  ],
  [
    "titles that line up like a printed frame",
    "Closing      price | Updated 2024-02-05 | Date,BP,VOD | 2024-01-30,465.2,68.5 | 2024-01-31,462.1,67.3",
  ],
  [
    "units and footers",
    "Date,BP,VOD | ,GBX,GBX | 2024-01-30,465.2,68.5 | 2024-01-31,462.1,67.3 | Mean,463.65,67.9 | 1) Source: vendor",
  ],
  [
    "names over tickers",
    "Name,BP plc,Vodafone | Code,BP,VOD | CURRENCY,£,£ | 30/01/2024,465.2,68.5 | 31/01/2024,462.1,67.3",
  ],
  [
    "a repeated header",
    "date,BP,VOD | 2024-01-30,465.2,68.5 | date,BP,VOD | 2024-01-31,462.1,67.3",
  ],
  [
    "fields over tickers",
    "Price,Adj Close,Adj Close,Close,Close | Ticker,BP,VOD,BP,VOD | Date,,,, | 2024-01-30,465.2,68.5,1,2 | 2024-01-31,462.1,67.3,1,2",
  ],
  [
    "merged fields over tickers",
    ",Close,,Volume, | ,BP,VOD,BP,VOD | 2024-01-30,465.2,68.5,1,2 | 2024-01-31,462.1,67.3,1,2",
  ],
  [
    "glued suffixes",
    "Index,BP.Close,BP.Adjusted,VOD.Close,VOD.Adjusted | 2024-01-30,1,465.2,2,68.5 | 2024-01-31,1,462.1,2,67.3",
  ],
  [
    "glued unknown fields",
    "date,BP_PX_LAST,BP_EQY_SH,VOD_PX_LAST,VOD_EQY_SH | 2024-01-30,465.2,1,68.5,2 | 2024-01-31,462.1,1,67.3,2",
  ],
  [
    "glued prefixes",
    "date,Close_BP,Close_VOD,Open_BP,Open_VOD | 2024-01-30,465.2,68.5,1,2 | 2024-01-31,462.1,67.3,1,2",
  ],
  [
    "tuples",
    `Date,"('Close', 'BP')","('Close', 'VOD')" | 2024-01-30,465.2,68.5 | 2024-01-31,462.1,67.3`,
  ],
  [
    "pairs under one header",
    "Date,BP,Date.1,VOD | 2024-01-30,465.2,2024-01-31,67.3 | 2024-01-31,462.1,2024-01-30,68.5",
  ],
  [
    "pairs with spacers and errors",
    "BP,,,XX,,,VOD, | Date,PX_LAST,,Date,PX_LAST,,Date,PX_LAST | 2024-01-30,465.2,,#N/A Invalid Security,,,2024-01-30,68.5 | 2024-01-31,462.1,,,,,2024-01-31,67.3",
  ],
  [
    "long with no header",
    "2024-01-30,BP,465.2 | 2024-01-31,BP,462.1 | 2024-01-30,VOD,68.5 | 2024-01-31,VOD,67.3",
  ],
  [
    "long in an unknown language",
    "Päev,Väärtpaber,Hind | 2024-01-30,BP,465.2 | 2024-01-31,BP,462.1 | 2024-01-30,VOD,68.5 | 2024-01-31,VOD,67.3",
  ],
  [
    "melted",
    "date,variable,value | 2024-01-30,BP,465.2 | 2024-01-31,BP,462.1 | 2024-01-30,VOD,68.5 | 2024-01-31,VOD,67.3",
  ],
  [
    "a column of fields",
    "date,ticker,field,value | 2024-01-30,BP,volume,9 | 2024-01-30,BP,close,465.2 | 2024-01-31,BP,close,462.1 | 2024-01-30,VOD,close,68.5 | 2024-01-31,VOD,close,67.3",
  ],
  [
    "angle brackets",
    "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE> | BP,D,20240130,000000,465.2 | BP,D,20240131,000000,462.1 | VOD,D,20240130,000000,68.5 | VOD,D,20240131,000000,67.3",
  ],
  [
    "a row for each stock and field",
    "Ticker,Field,2024-01-30,2024-01-31 | BP,Close,465.2,462.1 | ,Volume,1,2 | VOD,Close,68.5,67.3 | ,Volume,3,4",
  ],
  [
    "transposed with a counter",
    ",asset,2024-01-31,2024-01-30 | 0,BP,462.1,465.2 | 1,VOD,67.3,68.5 | Source: vendor",
  ],
  [
    "aligned with spaces",
    "date        BP     VOD | 2024-01-30  465.2  68.5 | 2024-01-31  462.1  67.3",
  ],
])("reads %s", async (_, text) => expect(await pricesIn(lines(text))).toEqual(FOUR_PRICES));

test.each([
  ["LOW,OPEN"],
  ["AMD,ALL"],
  ["NA,ON"],
  ["DAY,ID"],
  ["2001,2002"],
  ["T. Rowe Price,Best Buy"],
  ["BRK.P,RI.PA"],
  ["Apple (AAPL),Shell (SHEL)"],
  ["LOW,PI"],
  ["low,pi"],
  ["LOW.N,OPEN.O"],
  ["LOW US Equity,OPEN US Equity"],
])("takes %s for assets", async (names) => {
  const prices = await pricesIn(FOUR_PRICES_CSV.replace("BP,VOD", names));
  expect(names.split(",").map((name) => prices[name])).toEqual([FOUR_PRICES.BP, FOUR_PRICES.VOD]);
});

test.each(["ALFA,LOW,PH,PI", "LOW,OPEN,GOOGL", "LOW,OPEN,UP", "PH,PI,KO", "P,NAV,BID"])(
  "the words %s are tickers, in every shape",
  async (header) => {
    const names = header.split(",");
    const row = (write) => names.map(write).join();
    const values = row((_, at) => 10.5 + at);
    const expected = Object.fromEntries(
      names.map((name, at) => [name, { "2024-01-31": 10.5 + at }]),
    );
    for (const text of [
      `date,${header} | 2024-01-31,${values}`,
      `date,${row((name) => `Close_${name}`)} | 2024-01-31,${values}`,
      `Price,${row(() => "Close")} | Ticker,${header} | 2024-01-31,${values}`,
      `Ticker,2024-01-30,2024-01-31 | ${names.map((name, at) => `${name},,${10.5 + at}`).join(" | ")}`,
    ])
      expect(await pricesIn(lines(text)), text).toEqual(expected);
  },
);

test("Datastream's fields stay fields, and a header that could be either needs a setting", async () => {
  const prices = (header, options?) => pricesIn(`date,${header}\n2024-01-31,1.5,2.5,3.5`, options);
  expect(await prices("P,RI,NOSH")).toEqual({ data: { "2024-01-31": 2.5 } });
  expect(await refusal(prices("PH,PI,PL"))).toMatch(/tickers or the fields.*shape to wide/);
  expect(Object.keys(await prices("PH,PI,PL", { shape: "wide" }))).toEqual(["PH", "PI", "PL"]);
});

test.each([
  ["Stkcd,Trddt,Opnprc,Clsprc", "Clsprc"],
  ["Stkcd,Trddt,Clsprc,Adjprcwd", "Adjprcwd"],
  [
    "Stkcd,Trddt,Opnprc,Clsprc | 证券代码,交易日期,日开盘价,日收盘价 | 没有单位,没有单位,元/股,元/股",
    "日收盘价",
  ],
  ["S_INFO_WINDCODE,TRADE_DT,S_DQ_CLOSE,S_DQ_ADJCLOSE", "S_DQ_ADJCLOSE"],
])("reads %s as one stock", async (header, field) => {
  const text = lines(`${header} | 009001,2023-03-01,9.5,10.05 | 009001,2023-03-02,9.6,10.18`);
  const { market, sources } = await read({ prices: fileOf(text) });
  expect([panelEntries(market.prices), sources[0].read.field]).toEqual([
    { "009001": { "2023-03-01": 10.05, "2023-03-02": 10.18 } },
    field,
  ]);
});

test.each([
  ["Scd,Dat,Aa,Bb", (date) => `609001,${date},1.5,2.5`, "Bb", "609001"],
  ["Dat,Scd,Aa,Bb", (date) => `${date},009001,1.5,2.5`, "Bb", "009001"],
  ["TradDt,OpnPric,ClsPric", (date) => `${date},1.5,2.5`, "ClsPric", "data"],
])("an unknown vendor's %s are not taken for assets", async (header, row, field, asset) => {
  const text = [header, ...["2023-03-01", "2023-03-02", "2023-03-03"].map(row)].join("\n");
  expect(await refusal(pricesIn(text))).toMatch(/Set data\.prices\.field to one of/);
  expect(await pricesIn(text, { field })).toMatchObject({ [asset]: { "2023-03-03": 2.5 } });
});

describe("a printed data frame", () => {
  const frame = [
    "             open  Adj Close                 end",
    "begin                                           ",
    "2023-03-01  51.00      51.10 2023-03-01 23:59:59",
    "2023-03-02  52.00      52.10 2023-03-02 23:59:59",
  ];

  test("is read, with spaces in its labels and times", async () => {
    expect(await pricesIn([...frame, "", "[2 rows x 3 columns]"].join("\n"))).toEqual({
      data: { "2023-03-01": 51.1, "2023-03-02": 52.1 },
    });
  });

  test("is refused if rows were left out", async () => {
    const text = frame
      .toSpliced(3, 0, "...           ...        ...                 ...")
      .join("\n");
    expect(await refusal(pricesIn(text))).toMatch(/line 4: "\.\.\." .* to_csv/);
  });
});

test("a company called Total is not a total score", async () => {
  const text = "Name,TOTAL - ESG Score,BP - ESG Score | 2020-06-30,70,60";
  expect(await scoresIn(lines(text))).toEqual({
    BP: { "2020-06-30": 60 },
    TOTAL: { "2020-06-30": 70 },
  });
});

test.each([
  ["years down", "Year,BP | 2019,60 | 2020,61"],
  ["years down with no name", ",BP | 2019,60 | 2020,61"],
  ["long by fiscal year", "ticker,fyear,E,S,G,ESG | BP,2019,1,2,3,60 | BP,2020,1,2,3,61"],
  [
    "years glued to fields",
    "Ticker,Sector,ESG 2019,ESG 2020,Social 2019,Social 2020 | BP,Energy,60,61,1,2",
  ],
  [
    "fiscal years across, after a listing date",
    "Ticker,Listed,FY2020,FY2019 | BP,1954-03-29,61,60",
  ],
  [
    "the day of publication before the year",
    "ticker,year,published,score | BP,2018,2019-12-31,60 | BP,2019,2020-12-31,61",
  ],
])("reads scores with %s", async (_, text) =>
  expect(await scoresIn(lines(text))).toEqual({ BP: { "2019-12-31": 60, "2020-12-31": 61 } }),
);

test("numeric codes name assets, and CRSP's returns go before its prices", async () => {
  const text = lines(
    "PERMNO,date,PRC,RET | 10001,20240129,-9,C | 10001,20240130,-5,0.01 | 10001,20240131,6,-0.02",
  );
  expect(await pricesIn(text)).toEqual({
    10001: { "2024-01-29": 100, "2024-01-30": 101, "2024-01-31": 98.98 },
  });
  expect(await pricesIn(text, { field: "PRC" })).toEqual({
    10001: { "2024-01-29": 9, "2024-01-30": 5, "2024-01-31": 6 },
  });
});

test("a folder, a glob and a workbook may each hold one stock at a time", async () => {
  const rows = (asset) => [
    ["Date", "Close", "Adj Close", "Currency"],
    ...Object.entries(FOUR_PRICES[asset]).map(([date, price]) => [date, 1, price, "GBX"]),
  ];
  const [BP, VOD] = [rows("BP"), rows("VOD")];
  const flat = folderWith({
    "BP.csv": BP.join("\n"),
    "VOD.csv": VOD.join("\n"),
    "GONE.csv": "Date,Close",
    "README.txt": "Notes",
  });
  const nested = folderWith({ "BP/prices.csv": BP.join("\n"), "VOD/prices.csv": VOD.join("\n") });
  for (const prices of [
    flat,
    join(flat, "*.csv"),
    join(nested, "*/prices.csv"),
    fileOf(buildWorkbook({ Notes: [["Exported"]], BP, VOD })),
  ])
    expect(panelEntries((await read({ prices })).market.prices), prices).toEqual(FOUR_PRICES);
  expect(kindsOf(await read({ prices: flat }))).toContain("empty-file");
});

test.each([
  [
    "two equally good fields",
    "date,ticker,close,px_last | 2024-01-30,BP,1,2",
    /data\.prices\.field to one of: "close", "px_last"/,
    { field: "close" },
  ],
  [
    "no known field",
    "date,ticker,foo,bar | 2024-01-30,BP,1,2",
    /data\.prices\.field to one of: "foo", "bar"/,
    { field: "foo" },
  ],
  [
    "two columns of dates",
    "a,b,ticker,close | 2024-01-30,2024-02-20,BP,1",
    /data\.prices\.dateColumn/,
    { dateColumn: "a" },
  ],
  [
    "codes under an unknown header",
    "date,foo,close | 2024-01-30,7,1 | 2024-01-30,8,2",
    /twice.*data\.prices\.assetColumn/,
    { assetColumn: 2 },
  ],
])("refuses %s, until a setting decides", async (_, text, message, options) => {
  expect(await refusal(pricesIn(lines(text)))).toMatch(message);
  expect(Object.values(await pricesIn(lines(text), options))[0]).toEqual({ "2024-01-30": 1 });
});

test.each([
  [
    "a misspelt first date",
    "date,A | 2024-13-45,1 | 2024-01-30,2 | 2024-01-31,3",
    /line 2: "2024-13-45" is not a date/,
  ],
  [
    "a misspelt last date",
    "date,A | 2024-01-29,1 | 2024-01-30,2 | 2024-02-31,3",
    /line 4: "2024-02-31" is not a date/,
  ],
  [
    "text among the dates",
    "date,A | 2024-01-29,1 | later,2 | 2024-01-31,3",
    /line 3: "later" is not a date/,
  ],
  [
    "a second table with other columns",
    "date,A,B | 2024-01-29,1,2 | date,B,A | 2024-01-30,2,1",
    /line 3/,
  ],
  [
    "an unquoted comma",
    "date,A,B | 2024-01-29,1.5,2 | 2024-01-30,1,234.5,2",
    /line 3 has 4 cells, but the header has 3/,
  ],
  [
    "an unquoted comma in a long table",
    "date,ticker,close | 2024-01-30,A,12,5",
    /line 2 has 4 cells/,
  ],
  [
    "a column with no name",
    "date,A,,B | 2024-01-29,1.5,7.5,2",
    /line 2: the value "7.5" belongs to no named asset/,
  ],
  [
    "a row with no asset",
    "date,ticker,close | 2024-01-29,A,1 | 2024-01-30,,2",
    /line 3: the value "2" belongs to no named asset/,
  ],
  ["an open quotation mark", 'date,A | 2024-01-29,"1 | 2024-01-30,2', /line 2: a quotation mark/],
  ["only a header", "date,A", /holds no values/],
  ["a web page", "<!DOCTYPE html><title>Log in</title>", /is not a table/],
])("refuses %s", async (_, text, message) =>
  expect(await refusal(pricesIn(lines(text)))).toMatch(message),
);
