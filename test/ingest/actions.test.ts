import { expect, test } from "vitest";
import { readActions } from "../../src/ingest/prices/actions.ts";
import { MANDATE_RULES } from "../../src/method/mandate.ts";
import { FOUR_PRICES_CSV, fileOf, read as readData } from "./support.ts";

const read = async (...rows) => {
  const path = fileOf(["date,asset,dividend,split", ...rows].join("\n"));
  const actions = await readActions({ path }, ["AAA", "BBB"]);
  return actions.map(({ date, asset, terms }) => [date, asset, terms.cash ?? terms.ratio]);
};

test("a table of actions may cover more assets than the prices", async () => {
  expect(await read("2020-02-07,AAA,0.77,", "2020-03-02,ZZZ,1,", "2020-06-15,BBB,,3:2")).toEqual([
    ["2020-02-07", "AAA", "0.77"],
    ["2020-06-15", "BBB", ["3", "2"]],
  ]);
});

test.each([
  ["2020-05-07,aaa,0.77,", /line 3: "aaa" may be AAA/],
  ["2020-02-07,AAA,0.77,", /line 3: AAA has this dividend on 2020-02-07 already/],
  ["2020-05-07,AAA,about 1,", /line 3: the dividend "about 1" cannot be read/],
  ["2020-05-07,,0.77,", /line 3 names no asset/],
])("the row %s is refused", async (row, message) => {
  await expect(read("2020-02-07,AAA,0.77,", row)).rejects.toThrow(message);
});

test("actions under an ISIN or a former ticker are found through data.mapping", async () => {
  const data = {
    prices: fileOf(FOUR_PRICES_CSV),
    mapping: fileOf("VOD,GB00BH4HKS39\nBPA,BP"),
    actions: fileOf(
      "date,asset,dividend\n2024-01-30,GB00BH4HKS39,4\n2024-01-30,BPA,5\n2024-01-31,BP,6",
    ),
  };
  const { priced } = await readData(data);
  const { actions } = await MANDATE_RULES.readCloses(data, priced, undefined);
  expect(actions.map(({ asset, terms }) => `${asset} ${terms.cash}`)).toEqual([
    "VOD 4",
    "BP 5",
    "BP 6",
  ]);
});

test("dateColumn and assetColumn choose the columns of a table of actions", async () => {
  const path = fileOf("ticker,holding,effective on,dividend\nBBB,AAA,2020-02-07,0.77");
  const options = { path, dateColumn: "effective on", assetColumn: 2 };
  expect(await readActions(options, ["AAA", "BBB"])).toMatchObject([
    { asset: "AAA", date: "2020-02-07" },
  ]);
  await expect(readActions({ ...options, dateColumn: "ex" }, ["AAA"])).rejects.toThrow(
    /no column "ex". Set data.actions.dateColumn/,
  );
});

test("data.mapping finds the closes and dividends that data.tradePrices has under other names", async () => {
  const data = {
    prices: fileOf(FOUR_PRICES_CSV),
    mapping: fileOf("VOD,GB00BH4HKS39\nBP,GB0007980591"),
    tradePrices: fileOf(
      [
        "date,ticker,adj close,close,dividend",
        "2024-01-31,GB00BH4HKS39,67.3,70,4",
        "2024-01-31,BP,462.1,470,0",
        "2024-01-31,GB0007980591,1,1,0",
      ].join("\n"),
    ),
  };
  const { priced } = await readData(data);
  const { closes, actions } = await MANDATE_RULES.readCloses(data, priced, undefined);
  expect([closes.assets, [...closes.values]]).toEqual([
    ["BP", "VOD"],
    [470, 70],
  ]);
  expect(actions).toMatchObject([{ asset: "VOD", terms: { cash: "4" } }]);
});
