import { expect, test } from "vitest";
import { readRiskFree } from "../../src/ingest/rates/risk-free.ts";
import { open } from "../../src/ingest/sources/source.ts";
import { readGroups } from "../../src/ingest/universe/groups.ts";
import { fileOf } from "./support.ts";

const source = (text, options = {}) => open({ path: fileOf(text), ...options });
const groups = async (text) => readGroups([await source(text)], ["BP.L", "SHEL.L", "VOD.L"], []);
const rates = async (text, options?) => readRiskFree(await source(text, options));

test("groups are matched to the prices' names, whatever the order of rows or the case", async () => {
  const rows = [
    "energy;SHEL LN Equity;UK",
    "Energy;BP LN Equity;UK",
    "N/A;VOD LN Equity;UK",
    "Food;NESN SW Equity;CH",
  ];
  const found = await groups(["Sector;Ticker;Country", ...rows].join("\n"));
  expect(found.groups).toEqual([
    { field: "Country", name: "CH", assets: [] },
    { field: "Country", name: "UK", assets: ["BP.L", "SHEL.L", "VOD.L"] },
    { field: "Sector", name: "Energy", assets: ["BP.L", "SHEL.L"] },
    { field: "Sector", name: "Food", assets: [] },
  ]);
  expect(found.warnings).toMatchObject([
    { message: expect.stringMatching(/no Sector for 1 asset.*VOD.L/) },
  ]);
  expect(await groups(["Sector;Ticker;Country", ...rows.toReversed()].join("\n"))).toEqual(found);
});

test("groups take the column that the prices use, and two companies under one code are warned of", async () => {
  const rows = ["BP.L,BPX,BP", "SHEL.L,RDS,Shell", "VOD.L,VDF,Vodafone", "VOD.L,VDC,Vodacom"];
  const found = await groups(["asset,ticker,name", ...rows].join("\n"));
  expect(found.groups).toContainEqual({ field: "ticker", name: "RDS", assets: ["SHEL.L"] });
  expect(found.warnings).toMatchObject([
    { kind: "several-names", message: expect.stringMatching(/1 asset.*VOD.L.*Vodacom.*Vodafone/) },
  ]);
});

test("an asset that the groups lack is warned of once, however many columns they have", async () => {
  const { warnings } = await groups("asset,sector,country\nBP.L,Energy,UK\nVOD.L,Telecom,UK");
  expect(warnings).toMatchObject([
    { message: expect.stringMatching(/no sector or country .*SHEL/) },
  ]);
});

test("groups may stand under titles, and an accent has one spelling", async () => {
  const found = await groups(
    "sep=,\nExported,2024-01-31\nasset,sector\nBP.L,Énergie\nSHEL.L,E\u0301nergie",
  );
  expect(found.groups).toEqual([{ field: "sector", name: "Énergie", assets: ["BP.L", "SHEL.L"] }]);
});

test("groups in another code page, or with an unquoted comma, are refused", async () => {
  await expect(groups(Buffer.from("asset,sector\nBP.L,Íåôòü", "latin1"))).rejects.toThrow(
    "data.groups.encoding",
  );
  await expect(groups("asset,sector\nBP.L,Oil, gas")).rejects.toThrow("line 2 has 3 cells");
});

test.each(["BP.L,Energy\nVOD.L,Telecom", "asset\nBP.L", "asset,sector\nX,Energy"])(
  "%j gives no groups",
  async (text) => {
    await expect(groups(text)).rejects.toThrow("Give it a header such as asset,sector");
  },
);

test.each([
  ["observation_date,DGS1MO\n2020-01-03,1.5\n2020-01-02,.\n2020-01-01,0.1", {}, 0],
  ["Datum;Zins\n01.01.2020;0,1 %\n03.01.2020;1,5 %", { dateOrder: "dmy" }, 0],
  ["date,1M,1Y\n2020-01-01,9,0.001\n2020-01-03,9,0.015", { field: "1Y", values: "returns" }, 0],
  [
    "Bills,\n\nRate,Date,Remarks,\n0.100,2020-01-01,,\n1.500,2020-01-03,checked,\n0.800,Mean,,",
    {},
    0,
  ],
  ["date,rate\n2020-01-01,0.001\n2020-01-03,0.015", {}, 1],
])("rates are read from %j", async (text, options, doubts) => {
  const { riskFree, warnings } = await rates(text, options);
  expect([riskFree.dates, [...riskFree.values], warnings.length]).toEqual([
    ["2020-01-01", "2020-01-03"],
    [0.001, 0.015],
    doubts,
  ]);
});

test.each([
  ["date,rate\n01/02/2020,1\n01/03/2020,1", "line 2.*two ways. Set data.riskFree.dateOrder"],
  ["date,rate\n2020-01-01,1\n2020-01-02,high", 'line 3: the rate "high" cannot be read'],
  ["date,rate\n2020-01-01,1\n2020-01-01,2", "line 3: 2020-01-01 has another rate"],
  ["date,rate\n2020-01-01,150", "150% a year"],
  ["date,1M,1Y\n2020-01-01,1,2", "data.riskFree.field"],
  ["2020-01-01,1\n2020-01-02,1", "Give it a header"],
])("%j is refused", async (text, message) => {
  await expect(rates(text)).rejects.toThrow(new RegExp(message));
});

const FACTORS = `Made from a database.
Bills are from one source, and then another.

,Mkt-RF,SMB,RF
202111,   -1.50,    0.30,  -99.99
202112,    1.00,    0.30,    0.10
202201,   -2.00,    0.30,    0.10

 Annual Factors: January-December
,Mkt-RF,SMB,RF
  2021,   20.00,    1.00,    1.21

Copyright 2025`;

test.each([
  [FACTORS, {}, 12],
  ["date,mktrf,rf\n2021-12-31,0.01,0.001\n2022-01-31,-0.02,0.001", { values: "returns" }, 12],
  [",Mkt-RF,RF\n20211230,0.5,0.100\n20211231,-0.7,0.100", {}, 252],
  ["date,bill\n2021-12-31,0.1%", { per: "month" }, 12],
  ["date,RF\n2021-12-31,0.1%", { per: "year" }, 1],
])("a period's rate is compounded to a year's (%#)", async (text, options, periods) => {
  const { riskFree, warnings } = await rates(text, options);
  expect([riskFree.dates.filter((date) => date < "2021-12"), warnings]).toEqual([[], []]);
  for (const rate of riskFree.values) expect(rate).toBeCloseTo(1.001 ** periods - 1, 12);
});

test("RF without its factors asks for its period", async () => {
  expect((await rates("date,RF\n202112,0.40")).warnings).toMatchObject([
    { kind: "guessed-unit", message: expect.stringContaining("data.riskFree.per") },
  ]);
});
