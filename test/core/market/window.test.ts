import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { digestValue } from "../../../src/core/encoding.ts";
import { tradingHistory } from "../../../src/core/market/history.ts";
import { realisedReturns } from "../../../src/core/market/returns.ts";
import { syntheticMarket } from "../../../src/core/market/synthetic.ts";
import { buildWindow } from "../../../src/core/market/window.ts";
import { cutPanel, mapMarket, mapPanel, smallMarket } from "../../support/markets.ts";

const market = smallMarket();
const OPTIONS = { months: 12, minMonths: 12, decisionLag: 0 };
const DATE = "2019-12-31";
const windowOf = (data, options = {}, date = DATE, lag = 0) =>
  buildWindow(tradingHistory(data, lag), date, { ...OPTIONS, ...options });
const change = (panel, edit, data = market) => ({
  ...data,
  [panel]: mapPanel(data[panel], (value, asset, date) =>
    asset === "ENERGY-1" ? edit(value, date) : value,
  ),
});

test("the window runs from the decision day so many months before", () => {
  const { start, end, returns, exclusions } = windowOf(market);
  expect([start, end, returns.rows, returns.columns, exclusions]).toEqual([
    "2018-12-31",
    DATE,
    261,
    6,
    [],
  ]);
});

test("decisionLag stops the data that many trading days earlier", () => {
  expect([1, 2].map((decisionLag) => windowOf(market, { decisionLag }).end)).toEqual([
    "2019-12-30",
    "2019-12-27",
  ]);
});

test("a padded holiday is no observation", () => {
  const prices = { ...market.prices, values: market.prices.values.slice() };
  const row = prices.dates.indexOf("2019-07-04");
  prices.values.copyWithin(6 * row, 6 * row - 6, 6 * row);
  expect(windowOf({ ...market, prices }).returns.rows).toBe(260);
});

test("esg.lagMonths delays every score", () => {
  const scoresOn = (date, lag) => windowOf(market, {}, date, lag).scores.slice(0, 5);
  expect(scoresOn("2020-02-28", 2)).toEqual(scoresOn("2019-12-31", 0));
  expect(scoresOn("2020-03-31", 2)).toEqual(scoresOn("2020-01-31", 0));
});

test("nothing after a decision changes its window", () => {
  const dates = fc.constantFrom(...market.prices.dates.slice(300));
  fc.assert(
    fc.property(dates, fc.integer({ min: 0, max: 3 }), (last, decisionLag) => {
      const changed = mapMarket(market, (panel) =>
        mapPanel(panel, (value, _, date) => (date > last ? (value || 9) / 2 : value)),
      );
      const cut = mapMarket(market, (panel) => cutPanel(panel, last));
      const digests = [market, changed, cut].map((data) =>
        digestValue(windowOf(data, { decisionLag }, last)),
      );
      expect(new Set(digests).size).toBe(1);
    }),
  );
});

test("forecasts are scored on later returns only", () => {
  const realised = realisedReturns(tradingHistory(market, 0), ["BANK-1"], DATE, "2020-01-31");
  const price = (date) => market.prices.values[6 * market.prices.dates.indexOf(date)];
  expect([realised.rows, realised.get(0, 0)]).toEqual([23, price("2020-01-01") / price(DATE) - 1]);
});

describe("an asset is left out, with its reason,", () => {
  const gap = (from, to) => (value, date) => (date >= from && date <= to ? Number.NaN : value);
  const padding = (from, to) => (value, date) => (date >= from && date <= to ? 100 : value);
  test.each([
    ["if it costs 100 every day", change("prices", () => 100), "stale-price"],
    [
      "if it has prices for only the last 20 days",
      change("prices", gap("2000", "2019-12-03")),
      "short-history",
    ],
    [
      "if its long history ends before the window and resumes late",
      change("prices", gap("2018-10", "2019-12")),
      "short-history",
    ],
    [
      "if it has delisted and is padded with its last price",
      change("prices", padding("2019-06", "2030")),
      "stale-price",
    ],
    ["if its prices have stopped", change("prices", gap("2019-12-10", "2030")), "halted"],
    [
      "if it lacks over 5% of its prices",
      change("prices", gap("2019-03-04", "2019-03-21")),
      "missing-prices",
    ],
    [
      "if a long suspension is padded",
      change("prices", padding("2019-03", "2019-06")),
      "missing-prices",
    ],
    ["if its scores begin late", change("scores", gap("2000", "2018-12-31")), "no-score"],
  ])("%s", (_, data, kind) => {
    const { assets, exclusions, returns } = windowOf(data);
    expect(exclusions).toMatchObject([{ asset: "ENERGY-1", kind }]);
    expect(assets).not.toContain("ENERGY-1");
    expect(returns.to1DArray().every(Number.isFinite)).toBe(true);
  });

  test("but not if it lacks only 5%, which are carried forward", () => {
    const { assets, returns } = windowOf(change("prices", gap("2019-03-04", "2019-03-20")));
    expect(
      returns.getColumn(assets.indexOf("ENERGY-1")).filter((value) => value === 0),
    ).toHaveLength(13);
  });

  test("once its score is 24 months old", () => {
    const data = change("scores", gap("2019", "2030"));
    expect(windowOf(data).exclusions).toEqual([]);
    expect(windowOf(data, {}, "2020-01-31").exclusions).toMatchObject([{ kind: "lapsed-score" }]);
  });

  test("while it is no member", () => {
    const values = Float64Array.of(1, 1, Number.NaN, 0);
    const data = {
      ...market,
      membership: { dates: ["2018-01-01", "2020-01-15"], assets: ["BANK-2", "ENERGY-1"], values },
    };
    expect(windowOf(data).assets).toEqual(["BANK-2", "ENERGY-1"]);
    expect(windowOf(data, {}, "2020-01-31").assets).toEqual(["BANK-2"]);
  });

  test("but never because it will vanish", () => {
    expect(windowOf(market, {}, "2020-03-31").assets).toContain("BANK-1");
    expect(windowOf(market, {}, "2020-04-30").assets).not.toContain("BANK-1");
  });
});

test("with no eligible asset, the refusal says why each is out", () => {
  const late = {
    ...market,
    prices: mapPanel(market.prices, (value, _, date) =>
      date.startsWith("2019-03") ? Number.NaN : value,
    ),
  };
  const members = { dates: ["2018-01-01"], assets: ["BANK-2"], values: Float64Array.of(0) };
  expect(() => windowOf({ ...late, membership: members })).toThrow(
    /No asset is eligible on 2019-12-31.*BANK-1: not a member.*TECH-1: /s,
  );
});

test("too little history is refused, with what was found and what is needed", () => {
  const short = syntheticMarket({ from: "2019-12-17", to: DATE, assets: 30 }, 1);
  expect(() => windowOf(short, { months: 48, minMonths: 24 })).toThrow(
    /0 months of history \(10 daily returns\) and needs 24 months/,
  );
});
