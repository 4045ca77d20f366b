import { describe, expect, test } from "vitest";
import { log } from "../../src/core/numeric/elementary.ts";
import { Random } from "../../src/core/numeric/random.ts";
import { matchAssets } from "../../src/ingest/assets/match.ts";
import { readMarket } from "../../src/ingest/market.ts";
import {
  FOUR_PRICES_CSV,
  fileOf,
  kindsOf,
  panelEntries,
  pricesIn,
  read,
  refusal,
  weekdays,
  wideCsv,
} from "./support.ts";

function walk(length, seed, start = 100) {
  const random = Random.of(seed);
  let price = start;
  return Array.from({ length }, () => (price *= 1 + 0.01 * random.normal()));
}

const warningsFor = async (columns) => (await read({ prices: fileOf(wideCsv(columns)) })).warnings;

describe("prices", () => {
  test("case 12: a negative price is refused with file, line, asset and date", async () => {
    expect(await refusal(pricesIn(wideCsv({ VOD: [100, -5, 101] }), {}, "prices.csv"))).toBe(
      "prices.csv, line 3: VOD has the price -5 on 2021-01-05. Prices must be positive; leave the cell empty if it is unknown.",
    );
  });

  test("a price of 0 is refused, unless it is said to mean no value", async () => {
    const text = wideCsv({ A: [100, "0.00", 101] });
    expect(await refusal(pricesIn(text))).toMatch(/price 0 .*data\.prices\.missing/);
    expect(Object.values((await pricesIn(text, { missing: [0] })).A)).toEqual([100, 101]);
  });

  test("case 3: two assets that move as one are flagged, and a ticker given twice must agree", async () => {
    const A = walk(100, 1);
    expect(await warningsFor({ A, B: A.map((price) => 2 * price), C: walk(100, 2) })).toEqual([
      {
        kind: "same-asset",
        asset: "B",
        message: expect.stringContaining("A and B have prices in a constant ratio"),
      },
    ]);
    expect(await refusal(pricesIn("date,A,A\n2024-01-31,1,2"))).toMatch(
      /line 2: A is given twice on 2024-01-31, as 1 and as 2/,
    );
    expect(kindsOf(await read({ prices: fileOf("date,A,A\n2024-01-31,1,1") }))).toEqual([
      "duplicate",
    ]);
  });

  test("case 13: a switch from pence to pounds and an unadjusted split are flagged", async () => {
    expect(
      await warningsFor({ A: [610, 612, 5.9, 6], B: [79, 80, 40, 41], C: [10, 50, 10.1, 10] }),
    ).toMatchObject([
      { kind: "pence-pounds", asset: "A", date: "2021-01-06" },
      { kind: "likely-split", asset: "B", date: "2021-01-06" },
      { kind: "jump", asset: "C", date: "2021-01-05" },
    ]);
  });

  test("a 3-for-2 split is flagged, but not a like fall in a storm, nor a spike", async () => {
    const columns = { A: [91, 90, 60.5, 61], B: [110, 90, 60, 59], C: [60, 90, 60, 61] };
    expect(await warningsFor(columns)).toMatchObject([
      { kind: "likely-split", asset: "A", message: expect.stringContaining("3-for-2") },
    ]);
  });

  test("a column of notes is left out, however far down the first one stands", async () => {
    const Notes = Array(200).fill("").with(150, "checked");
    const reading = await read({
      prices: fileOf(
        wideCsv({ A: walk(200, 1), NOTE: walk(200, 2).fill(undefined, 0, 150), Notes }),
      ),
    });
    expect([reading.market.prices.assets, kindsOf(reading)]).toEqual([
      ["A", "NOTE"],
      ["text-columns"],
    ]);
  });

  test("gaps and padded prices are flagged", async () => {
    const A = walk(100, 1).fill(undefined, 10, 40);
    expect(await warningsFor({ A, B: walk(100, 2).fill(95, 60) })).toMatchObject([
      { kind: "gap", asset: "A", date: weekdays(10)[9] },
      { kind: "stale-prices", asset: "B", date: weekdays(61)[60] },
    ]);
  });

  test("a universe in which nothing delists is flagged", async () => {
    const columns = Object.fromEntries([..."ABCDEFGHIJ"].map((asset) => [asset, walk(800, asset)]));
    expect(await warningsFor(columns)).toMatchObject([{ kind: "survivorship" }]);
    expect(await warningsFor({ ...columns, J: walk(400, "J") })).toEqual([]);
  });

  test.each([
    ["fractions", (growth) => growth - 1, {}],
    ["percentages", (growth) => 100 * (growth - 1), {}],
    ["percentages with a sign", (growth) => `${100 * (growth - 1)}%`, {}],
    ["logarithms", log, { values: "log-returns" }],
    ["growth factors", (growth) => growth, { values: "gross-returns" }],
  ])("returns as %s agree with their prices to rounding", async (_, write, options) => {
    const prices = { A: walk(60, 1), B: walk(60, 2).fill(undefined, 0, 20) };
    const returns = (series) =>
      series.map((price, at) => (series[at - 1] ? write(price / series[at - 1]) : undefined));
    const found = await pricesIn(wideCsv({ A: returns(prices.A), B: returns(prices.B) }), options);
    for (const [asset, series] of Object.entries(prices)) {
      const first = series.find(Boolean);
      const expected = weekdays(60).flatMap((date, at) =>
        series[at] ? [[date, expect.closeTo((100 * series[at]) / first, 9)]] : [],
      );
      expect(found[asset]).toEqual(Object.fromEntries(expected));
    }
  });

  test("returns whose unit cannot be told are refused, naming the setting", async () => {
    const swings = (centre, size) =>
      wideCsv({ A: weekdays(40).map((_, at) => centre + (at % 2 ? size : -size)) });
    expect(await refusal(pricesIn(swings(0, 0.07)))).toMatch(/data\.prices\.values/);
    expect(await refusal(pricesIn(swings(1, 0.01)))).toMatch(
      /data\.prices\.values to gross-returns/,
    );
  });

  test("an index is one series, daily or at month ends", async () => {
    const path = fileOf(FOUR_PRICES_CSV);
    expect(await refusal(read({ index: path }))).toMatch(
      /several series: BP, VOD.*data\.index\.field/,
    );
    expect(
      panelEntries((await read({ index: { path, field: "VOD" } })).market.index).index[
        "2024-01-31"
      ],
    ).toBe(67.3);
    const monthly = (day) =>
      fileOf(`date,close\n2024-01-${day},1\n2024-02-${day},2\n2024-03-${day},3`);
    expect((await read({ index: monthly("28") })).market.index.dates).toHaveLength(3);
    expect(await refusal(read({ index: monthly("01") }))).toMatch(/monthly/);
    const firsts = Array.from(
      { length: 24 },
      (_, at) => `${(at % 12) + 1}/01/${at < 12 ? 2022 : 2023},100`,
    );
    const index = { path: fileOf(["date,level", ...firsts].join("\n")), dateOrder: "dmy" };
    expect(await refusal(read({ index }))).toMatch(/day and month swapped/);
  });
});

describe("scores", () => {
  const risk = "date,ticker,ESG Risk Score\n2020-06-30,A,20\n2020-06-30,B,0";

  test("0 is missing, and risk scores are turned round when told to", async () => {
    expect(kindsOf(await read({ esg: fileOf(risk) }))).toEqual(["risk-scores", "zero-scores"]);
    expect(panelEntries((await read({ esg: fileOf(risk) }, true)).market.scores)).toEqual({
      A: { "2020-06-30": 80 },
    });
  });

  test("a run needs both prices and scores", async () => {
    expect(
      await refusal(readMarket({ prices: fileOf(FOUR_PRICES_CSV) }, { lowerIsBetter: false })),
    ).toMatch(/--esg/);
  });
});

describe("matching", () => {
  const names = (assets) => new Map(assets.map((asset) => [asset, []]));
  const match = (priced, others, mapping = []) =>
    Object.fromEntries(matchAssets(names(priced), names(others), mapping).found);

  test.each([
    ["vod", "VOD"],
    ["Royal Dutch", "ROYALDUTCH"],
    ["BRK-B", "BRK.B"],
    ["VOD_PX_LAST", "VOD"],
    ["VOD.L", "VOD LN Equity"],
    ["aapl_us_d", "AAPL"],
    ["AAPL", "AAPL.O"],
    ["Nestlé", "NESTLE"],
  ])("%s is %s", (priced, other) =>
    expect(match([priced, "X"], [other, "Y"])).toEqual({ [priced]: other }),
  );

  test.each([
    [["MRK.DE"], ["MRK US Equity"]],
    [["BRK.A"], ["BRK.B"]],
    [["A.L"], ["AL"]],
    [["RIO"], ["RIO.L", "RIO.AX"]],
    [["RIO.L", "RIO.AX"], ["RIO"]],
  ])("%j is not matched with %j", (priced, others) => expect(match(priced, others)).toEqual({}));

  test("a mapping decides, in either direction, and may give two share classes one score", () => {
    const mapping = [
      ["RIO", "RIO.L"],
      ["Alphabet", "GOOG"],
      ["Alphabet", "GOOGL"],
    ];
    expect(match(["RIO", "GOOG", "GOOGL"], ["RIO.L", "RIO.AX", "Alphabet"], mapping)).toEqual({
      RIO: "RIO.L",
      GOOG: "Alphabet",
      GOOGL: "Alphabet",
    });
  });

  test("a mapping row that could be read both ways starts with the name of the prices", () => {
    expect(match(["A", "B"], ["A", "B"], [["A", "B"]])).toEqual({ A: "B", B: "B" });
  });

  test("a ticker is found in a file's name, and a match without the exchange is pointed out", async () => {
    const reading = await read({
      prices: fileOf("Date,Close\n2024-01-31,5", "yahoo_VOD.csv"),
      esg: fileOf("date,VOD\n2020-06-30,50"),
    });
    expect(reading.sources[1].matching.renamed).toEqual({ yahoo_VOD: "VOD" });
    expect(
      kindsOf(
        await read({
          prices: fileOf(FOUR_PRICES_CSV),
          esg: fileOf("date,VOD.L,BP\n2020-06-30,50,60"),
        }),
      ),
    ).toEqual(["loose-match"]);
  });

  test("the report says what matched, and a priced asset with no scores stays", async () => {
    const prices = fileOf("date,BP,GB00BH4HKS39,RIO,TSCO\n2024-01-31,1,2,3,4");
    const esg = fileOf(
      "Ticker,ISIN,2022,2023\nVOD,GB00BH4HKS39,50,51\nBritish Petroleum,,60,61\nRIO.L,,70,71\nRIO.AX,,80,81",
    );
    const reading = await read({
      prices,
      esg,
      mapping: fileOf("prices;scores\nBP;British Petroleum"),
    });
    expect(reading.market.prices.assets).toHaveLength(4);
    expect(panelEntries(reading.market.scores).GB00BH4HKS39["2023-12-31"]).toBe(51);
    expect(reading.sources[1].matching).toEqual({
      matched: 2,
      renamed: { BP: "British Petroleum", GB00BH4HKS39: "VOD" },
      absent: ["RIO", "TSCO"],
      unused: ["RIO.AX", "RIO.L"],
    });
    expect(kindsOf(reading)).toEqual(["bare-years", "ambiguous-match", "unmatched-assets"]);
  });

  test("files with nothing in common are refused, as are headerless ones of different widths", async () => {
    expect(
      await refusal(
        read({ prices: fileOf(FOUR_PRICES_CSV), esg: fileOf("date,X\n2020-06-30,50") }),
      ),
    ).toMatch(/data\.mapping/);
    expect(
      await refusal(read({ prices: fileOf("2024-01-31,1,2"), esg: fileOf("2020-06-30,50") })),
    ).toMatch(/2 columns and the scores 1/);
  });
});

describe("membership", () => {
  const membersIn = async (text) =>
    panelEntries((await read({ membership: fileOf(text) })).market.membership);
  const leaver = { A: { "2020-01-31": 1, "2021-01-29": 0 }, B: { "2020-01-31": 1 } };

  test.each([
    "date,A,B\n2020-01-31,1,1\n2021-01-29,0,1",
    "date,A,B\n2020-01-31,x,x\n2021-01-29,,x",
    "date,ticker,weight\n2020-01-31,A,0.4\n2020-01-31,B,0.6\n2021-01-29,B,1",
    "ticker,start,end\nA,2020-01-31,2020-06-30\nA,2020-06-30,2021-01-29\nB,2020-01-31,9999-12-31",
  ])("reads %j", async (text) => expect(await membersIn(text)).toEqual(leaver));

  test("a list that may be of members or of joiners is refused", async () => {
    expect(await refusal(membersIn("date,ticker\n2020-01-31,A\n2021-01-29,B"))).toMatch(
      /data\.membership\.entries/,
    );
  });
});
