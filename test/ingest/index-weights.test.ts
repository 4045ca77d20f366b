import { describe, expect, test } from "vitest";
import { dataSchema } from "../../src/config/data.ts";
import { universeWeights } from "../../src/core/universe/weights.ts";
import { readSources } from "../../src/ingest/market.ts";
import { reading } from "../../src/method/v1/market.ts";
import { fileOf, kindsOf, panelEntries, read, weekdays } from "./support.ts";

const PRICES = [
  "date,A,B,C",
  ...weekdays(22, "2020-01-30").map(
    (date, day) => `${date},${day < 5 ? 10 : 20},20,${5 + day / 9}`,
  ),
].join("\n");
const sources = (text) => ({ prices: fileOf(PRICES), membership: fileOf(text) });
const WEIGHTS = { A: { "2020-01-31": 0.25 }, B: { "2020-01-31": 0.75, "2020-02-28": 1 } };

describe("index weights", () => {
  test.each([
    "date,ticker,weight\n2020-01-31,A,0.25\n2020-01-31,B,0.75\n2020-02-28,B,1",
    "date,ticker,Weight (%)\n2020-01-31,A,25%\n2020-01-31,B,75%\n2020-02-28,B,100%",
    "date,ticker,shares,Market Value\n2020-01-31,A,1,10\n2020-01-31,B,9,30\n2020-02-28,B,9,70",
    "date,ticker,member,weight\n2020-01-31,A,1,1\n2020-01-31,B,1,3\n2020-02-28,A,0,\n2020-02-28,B,1,3",
    "date,ticker,part\n2020-01-31,A,25\n2020-01-31,B,75\n2020-02-28,B,100",
    "date,a,b\n2020-01-31,0.25,0.75\n2020-02-28,,1",
  ])("are read from %j", async (text) => {
    expect(panelEntries((await read(sources(text))).market.indexWeights)).toEqual(WEIGHTS);
  });

  test.each([
    "date,A,B\n2020-01-31,1,1\n2020-02-28,0,1",
    "date,ticker,shares\n2020-01-31,A,7\n2020-01-31,B,9\n2020-02-28,B,9",
    "ticker,from,to,weight\nA,2020-01-31,2020-02-28,0.3\nB,2020-01-31,,0.7",
  ])("are not taken from %j", async (text) => {
    expect((await read(sources(text))).market.indexWeights).toBeUndefined();
  });

  test("of only the members that join are not those of the index", async () => {
    const found = await read(
      sources(
        "date,ticker,action,weight\n2020-01-31,A,add,1\n2020-01-31,B,add,3\n2020-02-14,C,add,2",
      ),
    );
    expect(found.market.indexWeights.dates).toEqual(["2020-01-31"]);
    expect(kindsOf(found)).toContain("missing-weights");
  });

  test("are not read by method 1", async () => {
    const data = dataSchema.parse(sources("date,A,B\n2020-01-31,0.25,0.75"));
    const { market } = await readSources(data, { lowerIsBetter: false }, reading);
    expect(Object.keys(market)).toEqual(["prices", "membership"]);
  });

  test("count from their date, drift with prices, and leave out members with no prices", async () => {
    const { market } = await read(sources("date,A,B,X\n2020-01-31,1,3,4\n2020-02-28,,2,2"));
    const on = (date) => universeWeights(market, date, ["A", "C"]);
    expect(on("2020-01-30")).toEqual({ basis: "equal", assets: ["A", "C"], weights: [0.5, 0.5] });
    expect(on("2020-01-31")).toEqual({ basis: "index", assets: ["A", "B"], weights: [0.25, 0.75] });
    expect(on("2020-02-27").weights).toEqual([0.4, 0.6]);
    expect(on("2020-02-28")).toEqual({ basis: "index", assets: ["B"], weights: [1] });
  });
});
