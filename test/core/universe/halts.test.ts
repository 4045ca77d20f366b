import { describe, expect, test } from "vitest";
import { tradingHistory } from "../../../src/core/market/history.ts";
import { buildWindow, windowOptions } from "../../../src/core/market/window.ts";
import { mapPanel, smallMarket } from "../../support/markets.ts";

const market = smallMarket();
const DATE = "2019-12-31";
const OPTIONS = { months: 12, minMonths: 12, decisionLag: 0 };
const windowOf = (data, options = {}, date = DATE) =>
  buildWindow(tradingHistory(data, 0), date, { ...OPTIONS, ...options });
/** What is left out if the prices are blank wherever `isBlank(asset, date)`. */
function exclusions(isBlank, options = {}) {
  const prices = mapPanel(market.prices, (price, asset, date) =>
    isBlank(asset, date) ? Number.NaN : price,
  );
  return windowOf({ ...market, prices }, options).exclusions.map(
    ({ asset, kind }) => `${asset} ${kind}`,
  );
}
const on = (date, ...days) => days.includes(Number(date.slice(8)));
const isBank = (asset) => asset.startsWith("BANK");
const isEastern = (asset) => asset < "F";

describe("holidays", () => {
  const twoExchanges = (asset, date) => (isEastern(asset) ? on(date, 3, 17, 31) : on(date, 10));

  test("are no missing prices, and no halt on the decision's own day", () => {
    expect(exclusions(twoExchanges)).toEqual([]);
  });

  test("are known for the only stock from its exchange, which trades on the others'", () => {
    expect(
      exclusions((asset, date) => (asset === "BANK-1" ? on(date, 3, 17, 24) : on(date, 10))),
    ).toEqual([]);
  });

  test("do not hide a stock's own gaps, or its halt", () => {
    const gaps = (asset, date) => asset === "TECH-1" && on(date, 5, 12, 20);
    const halt = (asset, date) => asset === "BANK-2" && date > "2019-12-27";
    expect(exclusions((...cell) => twoExchanges(...cell) || gaps(...cell))).toEqual([
      "TECH-1 missing-prices",
    ]);
    expect(exclusions((...cell) => twoExchanges(...cell) || halt(...cell))).toEqual([
      "BANK-2 halted",
    ]);
  });

  test("are not two stocks halted together, nor prices that come once a week", () => {
    expect(exclusions((asset, date) => isBank(asset) && date > "2019-12-27")).toEqual([
      "BANK-1 halted",
      "BANK-2 halted",
    ]);
    expect(exclusions((asset, date) => isBank(asset) && new Date(date).getUTCDay() !== 2)).toEqual([
      "BANK-1 missing-prices",
      "BANK-2 missing-prices",
    ]);
  });
});

test("a halt counts as a delisting after delisting.afterMonths", () => {
  const since = (last, options = {}) =>
    exclusions((asset, date) => asset === "BANK-2" && date > last, options);
  expect([since("2019-10-01"), since("2019-09-30")]).toEqual([
    ["BANK-2 halted"],
    ["BANK-2 stale-price"],
  ]);
  expect(since("2019-09-30", { delisting: { afterMonths: 4 } })).toEqual(["BANK-2 halted"]);
});

test("a declared break, however the scores lag, is no ESG return and changes no other", () => {
  const scores = mapPanel(market.scores, (score, _, date) =>
    date >= "2020" ? 100 - score : score,
  );
  const window = (data, breaks) => {
    const settings = {
      window: { months: 18, minMonths: 12 },
      decisionLag: 0,
      esg: { lagMonths: 2, breaks },
    };
    return buildWindow(
      tradingHistory(data, 2),
      "2020-03-31",
      windowOptions(settings),
    ).esgReturns.to2DArray();
  };
  const moves = (rows) => rows.filter((row) => row.some(Boolean));
  const [ordinary, atBreak] = moves(window({ ...market, scores }, undefined));
  expect(Math.max(...atBreak)).toBeGreaterThan(0.3);
  expect(moves(window({ ...market, scores }, [{ date: "2019-12-15" }]))).toEqual([ordinary]);
});
