import { join } from "node:path";
import { expect, test } from "vitest";
import { fileOf, folderWith, kindsOf, panelEntries, read, refusal, wideCsv } from "./support.ts";

const prices = fileOf(wideCsv({ AAA: [10, 11, 12], BBB: [20, 21, 20] }));
const metricsIn = async (metrics, others = {}) => {
  const { market } = await read({ prices, metrics, ...others });
  return Object.fromEntries(
    Object.entries(market.metrics).map(([name, panel]) => [name, panelEntries(panel)]),
  );
};

const carbon = { AAA: { "2019-12-31": 1200, "2020-12-31": 0 }, BBB: { "2020-12-31": 35.5 } };
const gap = {
  AAA: { "2019-12-31": -3, "2020-12-31": 4 },
  BBB: { "2019-12-31": 7, "2020-12-31": 8 },
};
const WIDE = {
  "carbon.csv": "year,AAA,BBB\n2019,1200,\n2020,0,35.5\n",
  "gap.csv": "year,AAA,BBB\n2019,-3,7\n2020,4,8\n",
};

test.each(
  Object.entries({
    "a column for each metric":
      "ticker,name,year,carbon,gap,source\nAAA,Alpha,2019,1200,-3,x1\nAAA,Alpha,2020,0,4,x1\nBBB,Beta,2019,NA,7,x1\nBBB,Beta,2020,35.5,8,x1\n",
    "a row for each metric":
      "date;asset;metric;value\n2019-12-31;AAA;carbon;1200\n2020-12-31;AAA;carbon;0\n2020-12-31;BBB;carbon;35,5\n2019-12-31;AAA;gap;-3\n2020-12-31;AAA;gap;4\n2019-12-31;BBB;gap;7\n2020-12-31;BBB;gap;8\n",
    "assets over metrics":
      ",AAA,AAA,BBB,BBB\nyear,carbon,gap,carbon,gap\n2019,1200,-3,,7\n2020,0,4,35.5,8\n",
    "assets over blocks":
      ",AAA,,BBB,\nyear,carbon,gap,carbon,gap\n2019,1200,-3,,7\n2020,0,4,35.5,8\n",
    "metrics over assets":
      ",carbon,carbon,gap,gap\nyear,AAA,BBB,AAA,BBB\n2019,1200,,-3,7\n2020,0,35.5,4,8\n",
    "years across":
      "ticker,field,2019,2020\nAAA,carbon,1200,0\nAAA,gap,-3,4\nBBB,carbon,,35.5\nBBB,gap,7,8\n",
    "years in the headers":
      "ticker,carbon 2019,carbon 2020,gap 2019,gap 2020\nAAA,1200,0,-3,4\nBBB,,35.5,7,8\n",
  }),
)("metrics are read from %s", async (_, content) => {
  expect(await metricsIn(fileOf(content))).toEqual({ carbon, gap });
});

test("a file may hold one metric, or one asset", async () => {
  const folder = folderWith(WIDE);
  expect(await metricsIn(folder)).toEqual({ carbon, gap });
  expect(await metricsIn(Object.keys(WIDE).map((name) => join(folder, name)))).toEqual({
    carbon,
    gap,
  });
  const byAsset = folderWith({
    "AAA.csv": "year,carbon,gap\n2019,1200,-3\n2020,0,4\n",
    "BBB.csv": "year,carbon,gap\n2019,,7\n2020,35.5,8\n",
  });
  expect(await metricsIn(byAsset)).toEqual({ carbon, gap });
  const unnamed = fileOf(
    "year,asset,value\n2019,AAA,1200\n2020,AAA,0\n2020,BBB,35.5\n",
    "carbon.csv",
  );
  expect(await metricsIn(unnamed)).toEqual({ carbon });
});

test("assets are matched through the mapping, yes is 1, and one field may be asked for", async () => {
  const path = fileOf(
    "isin,year,weapons,staff\nUS01,2020,Yes,10\nUS02,2020,No,20\nUS03,2020,No,30\n",
  );
  const mapping = fileOf("AAA,US01\nBBB,US02\n");
  expect(await metricsIn({ path, field: "weapons" }, { mapping })).toEqual({
    weapons: { AAA: { "2020-12-31": 1 }, BBB: { "2020-12-31": 0 } },
  });
});

test("a column that is empty for the priced assets is passed over, and an asset with no value is warned of", async () => {
  const metrics = fileOf(
    "asset,year,carbon,water,waste\nAAA,2019,1,,\nAAA,2020,2,,\nCCC,2020,2,,5\n",
  );
  const reading = await read({ prices, metrics });
  expect(Object.keys(reading.market.metrics)).toEqual(["carbon"]);
  expect(kindsOf(reading)).toEqual(["empty-metric", "unmatched-metrics"]);
});

test("values under a second spelling of an asset are not lost without a word", async () => {
  const metrics = fileOf("asset,year,carbon\nAAA,2019,1\naaa,2020,9\nBBB,2020,3\n");
  expect((await read({ prices, metrics })).warnings).toEqual([
    { kind: "ambiguous-match", message: expect.stringContaining('under "aaa" are not used') },
  ]);
});

test.each([
  ["asset,carbon\nAAA,120\nBBB,35\n", /no dates.*Undated metrics cannot be used/],
  ["asset,year,carbon\n", /holds no values/],
  ["asset,year,carbon\nAAA,2019,1\nAAA,2019,2\n", /line 3: AAA is given twice/],
  ["asset,year,carbon\nAAA,2019,1\nAAA,2020,high\nBBB,2020,3\n", /line 3: AAA has "high"/],
  ["asset,year,carbon\nCCC,2019,1\nCCC,2020,2\n", /unique match in the metrics.*data\.mapping/],
])("%j is refused", async (content, message) => {
  expect(await refusal(read({ prices, metrics: fileOf(content) }))).toMatch(message);
});
