import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dataSchema } from "../../src/config/data.ts";
import { spotRate } from "../../src/core/market/currencies.ts";
import { READING_RULES, readSources } from "../../src/ingest/market.ts";
import { readSweep } from "../../src/method/read.ts";
import { shared, sharedTest } from "../support/shared.ts";
import {
  buildWorkbook,
  fileOf,
  folderWith,
  kindsOf,
  panelEntries,
  refusal,
  weekdays,
  wideCsv,
} from "./support.ts";

const DAYS = ["2024-01-30", "2024-01-31"];
const LONG = `ticker,date,currency,close\n${DAYS.map((day, i) => `BP,${day},GBp,${465 + i}\nKO,${day},USD,${60 + i}\nSAP,${day},EUR,${160 + i}`).join("\n")}`;
const ECB = "Date,USD,GBP,CYP,\n2024-01-31,1.25,0.8,N/A,\n2024-01-30,1.2,0.75,N/A,\n";
const WIDE = "date,BP,KO\n2024-01-30,465,60\n2024-01-31,466,61\n";
const file = (content, options) => ({ path: fileOf(content), ...options });

function read(data, fund = { currency: "EUR" }) {
  const files = Object.entries(data).map(([role, given]) => [
    role,
    typeof given === "string" ? file(given) : given,
  ]);
  return readSources(
    dataSchema.parse(Object.fromEntries(files)),
    { lowerIsBetter: false },
    READING_RULES,
    fund,
  );
}
const worth = ({ market }, unit) => spotRate(market.currencies, unit, DAYS[1]);

test.each([
  ["a column of a long table", { prices: LONG }],
  [
    "a row of the header",
    { prices: "date,BP,KO\nCurrency,GBX,USD\n2024-01-30,465,60\n2024-01-31,466,61" },
  ],
  [
    "a column of a transposed table",
    { prices: "ticker,ccy,2024-01-30,2024-01-31\nBP,GBp,465,466\nKO,usd,60,61" },
  ],
  ["the cells", { prices: "date,BP,KO\n2024-01-30,465p,US$60\n2024-01-31,466p,US$61" }],
  [
    "a table",
    { prices: WIDE, currencies: "isin,ticker,currency\nGB1,BP,GBp\nUS1,KO,USD\nUS2,ELSE,?" },
  ],
  [
    "a table, over the prices' own",
    { prices: LONG.replaceAll("GBp", "GBP"), currencies: "asset,currency\nBP,GBX" },
  ],
  [
    "the header of a file for each asset",
    {
      prices: {
        path: folderWith({
          "BP.csv": "Date,Close (GBX)\n2024-01-30,465\n2024-01-31,466",
          "KO.csv": "Date,Close,Currency\n2024-01-30,60,USD\n2024-01-31,61,USD",
        }),
      },
    },
  ],
])("currencies come from %s", async (_, data) => {
  const reading = await read({ ...data, fx: ECB });
  expect(reading.market.currencies.quotes).toMatchObject({ BP: "GBX", KO: "USD" });
  expect([worth(reading, "GBX"), worth(reading, "USD")]).toEqual([0.0125, 0.8]);
  expect(reading.groups).toContainEqual({ field: "currency", name: "GBP", assets: ["BP"] });
});

test.each([
  ["pairs both ways", "date,EURUSD,GBP/EUR\n2024-01-31,1.25,1.25"],
  ["a cross", "date,USD per EUR,GBPUSD=X\n2024-01-31,1.25,1.5625"],
  ["a long table of pairs", "date,pair,rate\n2024-01-31,USDEUR,0.8\n2024-01-31,USDGBP,0.64"],
  ["base and quote", "date,base,quote,rate\n2024-01-31,EUR,USD,1.25\n2024-01-31,GBP,EUR,1.25"],
  ["units for one base", file("date;EUR;GBP\n31.01.2024;0,8;0,64", { base: "USD" })],
  [
    "prices in one quote",
    file("date,currency,rate\n2024-01-31,USD,0.8\n2024-01-31,GBP,1.25", { quote: "EUR" }),
  ],
  [
    "a list of single series",
    [
      file("DATE,DEXUSEU\n2024-01-31,1.25", { base: "EUR", quote: "USD" }),
      { path: fileOf("Date,Open,Close\n2024-01-31,0.7,0.8", "EURGBP=X.csv") },
    ],
  ],
])("rates come from %s", async (_, fx) => {
  const reading = await read({ prices: LONG, fx });
  expect(worth(reading, "GBX")).toBeCloseTo(0.0125, 15);
  expect(worth(reading, "USD")).toBeCloseTo(0.8, 15);
});

test("any tree of pairs, each in either direction, gives the same crosses", async () => {
  const codes = ["EUR", "USD", "GBP", "CHF", "CAD"];
  const link = fc.record({
    parent: fc.nat(),
    flip: fc.boolean(),
    worth: fc.integer({ min: 50, max: 200 }),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(link, { minLength: 4, maxLength: 4 }),
      fc.nat(4),
      async (links, fund) => {
        const worths = [100, ...links.map((each) => each.worth)];
        const pairs = links.map(({ parent, flip }, i) =>
          flip ? [parent % (i + 1), i + 1] : [i + 1, parent % (i + 1)],
        );
        const fx = `date,${pairs.map(([a, b]) => codes[a] + codes[b])}\n2024-01-31,${pairs.map(([a, b]) => worths[a] / worths[b])}`;
        const found = panelEntries((await read({ fx }, { currency: codes[fund] })).fx);
        for (const [i, code] of codes.entries())
          if (i !== fund)
            expect(found[code]["2024-01-31"]).toBeCloseTo(worths[i] / worths[fund], 12);
      },
    ),
    { numRuns: 25 },
  );
});

test.each([
  [{ prices: LONG }, {}, /several currencies: BP in GBX, KO in USD, SAP in EUR.*Set `currency`/],
  [{ prices: "date,A,B\n2024-01-30,£4,$6\n2024-01-31,£5,$7" }, {}, /several currencies/],
  [{ prices: WIDE, fx: ECB }, {}, /not the fund's currency/],
  [{ prices: LONG }, undefined, /Some prices are in GBP, USD.*data.fx/],
  [{ prices: WIDE, fx: ECB }, undefined, /currency of 2 assets is not known: BP, KO/],
  [{ prices: WIDE, fx: ECB, currencies: "asset,currency\nBP,GBX" }, undefined, /not known: KO/],
  [
    { prices: WIDE, currencies: "asset,currency\nBP,GBX\nKO,dollars" },
    undefined,
    /line 3: KO has the currency "dollars"/,
  ],
  [
    { prices: LONG.replace("USD", "CAD"), fx: ECB },
    undefined,
    /KO has prices both in CAD and in USD/,
  ],
  [
    { prices: LONG, fx: "date,USD,GBP\n2024-01-31,1.25,0.8" },
    undefined,
    /in which direction.*data.fx.base/,
  ],
  [{ prices: LONG, fx: "date,DEXUSEU\n2024-01-31,1.25" }, undefined, /"DEXUSEU" names no pair/],
  [{ prices: LONG, fx: "date,EURUSD\n2024-01-31,1.25" }, undefined, /links GBP to EUR/],
  [{ fx: "date,EURUSD,USDEUR\n2024-01-31,1.25,1.25" }, undefined, /Check the direction/],
  [{ fx: "date,JPY/USD\n2024-01-31,148" }, undefined, /looks like the inverse/],
  [{ fx: "date,EURUSD\n2024-01-30,1.2\n2024-01-31,0" }, undefined, /line 3: EURUSD has the rate 0/],
  [{ fx: "date,EURUSD\n01/02/2024,1.2" }, undefined, /data.fx.dateOrder/],
  [
    { prices: LONG, fx: ECB, index: "date,close\n2024-01-30,5\n2024-01-31,6" },
    undefined,
    /data.index.currency/,
  ],
  [
    { prices: LONG, fx: ECB, interestRates: "date,USD,EUR\n2024-01-02,5,4" },
    { currency: "EUR", hedge: 1 },
    /interest rate of GBP/,
  ],
  [{ prices: [file(WIDE), file(WIDE)] }, undefined, /also has BP, KO. Give each source a prefix/],
])("refuses, case %#", async (data, fund, message) => {
  expect(await refusal(read(data, fund))).toMatch(message);
});

test("with one currency nothing is added, and pence in a pound fund need no rates", async () => {
  const plain = await read(
    { prices: file(WIDE, { currency: "USD" }) },
    { currency: "USD", hedge: 1 },
  );
  expect([Object.keys(plain.market), plain.groups]).toEqual([["prices"], undefined]);
  const pence = await read({ prices: file(WIDE, { currency: "GBp" }) }, { currency: "GBP" });
  expect([worth(pence, "GBX"), pence.groups]).toEqual([0.01, undefined]);
});

test("warns of pence called pounds, and of a rate that leaps or lapses", async () => {
  const fx = "date,EURUSD,EURGBP\n2023-12-01,1.2,0.8\n2024-01-30,1.2,0.8\n2024-01-31,1.2,1.25";
  const reading = await read({
    prices: `${LONG.replaceAll("GBp", "GBP")}\nKO,2023-12-01,USD,60\nKO,2024-01-29,USD,60`,
    fx,
  });
  expect(kindsOf(reading)).toEqual(expect.arrayContaining(["likely-pence", "fx-gap", "fx-jump"]));
});

test("a month's average of interest is known once the month is over, and a day's at once", async () => {
  const interestRates =
    "date,currency,rate\n2023-12-01,USD,5\n2024-01-01,USD,6\n2024-01-30,EUR,-0.5\n2024-01-30,GBP,0";
  const { market } = await read(
    { prices: LONG, fx: ECB, interestRates },
    { currency: "EUR", hedge: 0.5 },
  );
  expect(panelEntries(market.currencies.hedge.interest)).toEqual({
    EUR: { "2024-01-30": -0.005 },
    GBP: { "2024-01-30": 0 },
    USD: { "2024-01-01": 0.05, "2024-02-01": 0.06 },
  });
});

test("a prefix keeps each market's names apart in every source", async () => {
  const sheets = (first) => ({
    Prices: [["date", "A"], ...weekdays(3).map((day, i) => [day, first + i])],
    ESG: [
      ["date", "A"],
      ["2020-12-31", first],
    ],
  });
  const workbook = [30, 40].map((first) => ({
    path: fileOf(buildWorkbook(sheets(first)), "a.xlsx"),
    prefix: `m${first}:`,
  }));
  const groups = [file("asset,sector\nA,Oil", { prefix: "m30:" }), file("asset,sector\nm40:A,Oil")];
  const reading = await read({ workbook, groups }, {});
  expect(panelEntries(reading.market.scores)).toEqual({
    "m30:A": { "2020-12-31": 30 },
    "m40:A": { "2020-12-31": 40 },
  });
  expect(reading.groups).toEqual([{ field: "sector", name: "Oil", assets: ["m30:A", "m40:A"] }]);
  expect(reading.warnings).toEqual([]);
});

test("an asset never takes the scores of its namesake in another market", async () => {
  const prices = [
    file(wideCsv({ A: [1, 2] }), { prefix: "uk:" }),
    file(wideCsv({ B: [1, 3] }), { prefix: "us:" }),
  ];
  const { market } = await read(
    { prices, esg: file("date,A,B\n2020-12-31,50,60", { prefix: "us:" }) },
    {},
  );
  expect(market.scores.assets).toEqual(["us:B"]);
});

test("a list of sources stays a sweep unless a currency or a prefix is named", () => {
  const runs = (settings) =>
    readSweep(undefined, [], settings).map(({ data }) => [data.prices].flat().length);
  expect(runs({ data: { prices: ["a.csv", "b.csv"] } })).toEqual([1, 1]);
  expect(runs({ currency: "EUR", hedge: [0, 1], data: { prices: ["a.csv", "b.csv"] } })).toEqual([
    2, 2,
  ]);
  expect(runs({ data: { prices: ["a.csv", { path: "b.csv", prefix: "b:" }] } })).toEqual([2]);
  expect(() => runs({ method: 1, currency: "EUR", data: { fx: "fx.csv" } })).toThrow(
    /leave out data.fx/,
  );
});

sharedTest("reads the ECB's file as published", async () => {
  const { fx, warnings } = await read(
    { fx: { path: join(shared("data", "rates"), "ecb_eurofxref_hist.csv") } },
    { currency: "USD" },
  );
  expect(fx.assets).toHaveLength(41);
  expect(fx.dates[0]).toBe("1999-01-04");
  expect(new Set(fx.assets)).toContain("EUR");
  expect(warnings).toEqual([]);
});
