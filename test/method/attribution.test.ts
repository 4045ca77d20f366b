import { expect, test } from "vitest";
import { sum } from "../../src/core/numeric/statistics.ts";
import { classifications, nameField } from "../../src/method/classifications.ts";
import { fileOf } from "../ingest/support.ts";
import { mapPanel, marketFlags, smallMarket } from "../support/markets.ts";
import { backtestInMemory } from "../support/memory.ts";

test("only fields that sort assets into kinds are attributed", () => {
  const assets = Array.from({ length: 30 }, (_, i) => `A${i}`);
  const field = (name, of) =>
    [...new Set(assets.map((_, i) => of(i)))].flatMap((value) =>
      value ? { field: name, name: value, assets: assets.filter((_, i) => of(i) === value) } : [],
    );
  const groups = [
    ...field("Company", (i) => `Company ${i % 2}`),
    ...field("ISIN", (i) => `XS${i % 2}`),
    ...field("parent", (i) => `Parent ${i % 25}`),
    ...field("free float", (i) => `0.${i % 2}`),
    ...field("market", () => "London"),
    ...field("fossil", (i) => i < 3 && "yes"),
    ...field("GICS", (i) => `${10 + 5 * (i % 11)}`),
  ];
  expect(new Set(classifications(groups).map(({ field }) => field))).toEqual(
    new Set(["fossil", "GICS"]),
  );
  expect(nameField(groups)).toBe("Company");
});

test("a halted holding has no share of risk, and the index loses a lapsed member only once", async () => {
  const market = smallMarket(6);
  const { assets } = market.prices;
  const prices = mapPanel(market.prices, (price, asset, date) =>
    asset === "HEALTH-1" && date > "2019-09-10" ? Number.NaN : price,
  );
  const [, pricesFile, , esg] = marketFlags({ prices, scores: market.scores });
  const table = (header, row) => fileOf([header, ...assets.map(row)].join("\n"));
  const data = {
    ...{ prices: pricesFile, esg },
    groups: table("asset,sector", (asset) => `${asset},${asset.split("-")[0]}`),
    membership: table("date,asset,weight", (asset, i) => `2019-08-30,${asset},${i + 1}`),
  };
  const { results } = await backtestInMemory(
    { data, from: "2019-09", to: "2019-11", delisting: { afterMonths: 1, return: -0.3 } },
    { measured: true },
  );
  const { target, riskShares } = results("costs", "equal-weight")["2019-09-30"];
  expect(target.assets.filter((_, i) => riskShares[i] === null)).toEqual(["HEALTH-1"]);
  expect(sum(riskShares)).toBeCloseTo(1, 12);

  const months = Object.values(results("attribution")).map(
    (month) => month.strategies["equal-weight"],
  );
  const health = months.map(({ groups }) => groups.find(({ name }) => name === "HEALTH"));
  expect(health.slice(1).map((row) => row.benchmarkContribution / row.benchmarkWeight)).toEqual([
    expect.closeTo(-0.3, 12),
    0,
  ]);
  const [, ...valuations] = Object.values(results("valuation", "equal-weight"));
  expect(months.map(({ grossReturn }) => grossReturn)).toEqual(
    valuations.map(({ month }) => expect.closeTo(month.grossReturn, 14)),
  );
});
