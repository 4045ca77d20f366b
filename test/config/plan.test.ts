import { expect, test } from "vitest";
import { settingsSchema } from "../../src/config/settings.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";
import { planBacktest } from "../../src/method/index.ts";
import { cutPanel, mapMarket, mapPanel, smallMarket } from "../support/markets.ts";

const market = smallMarket();
const plan = (data, settings = {}) =>
  planBacktest(settingsSchema.parse(settings), { market: data, sources: [], warnings: [] });
const cut = (last) => mapMarket(market, (panel) => cutPanel(panel, last));

test("by default the last 60 complete months are held", () => {
  const { periods, warnings } = plan(
    syntheticMarket({ from: "2011-01-01", to: "2021-01-15", assets: 4 }, 1),
  );
  expect([periods.length, periods[0], warnings]).toEqual([
    60,
    { held: "2016-01", date: "2015-12-31", until: "2016-01-29" },
    [],
  ]);
  expect(periods.at(-1).until).toBe("2020-12-31");
});

test("with less history fewer are, with a warning", () => {
  const { settings, warnings } = plan(market);
  expect([settings.from, settings.to, warnings.at(-1).kind]).toEqual([
    "2020-01",
    "2020-12",
    "short-run",
  ]);
});

test("a month is complete once the data reach its last weekday", () => {
  expect(["2020-10-29", "2020-10-30"].map((last) => plan(cut(last)).settings.to)).toEqual([
    "2020-09",
    "2020-10",
  ]);
  expect(() => plan(cut("2020-10-29"), { to: "2020-10" })).toThrow(
    "to is 2020-10, but the prices end on 2020-10-29. Choose 2020-09",
  );
});

test("a start before the data is refused", () => {
  expect(() => plan(market, { from: "2010-01" })).toThrow(
    /2009-12 has 0 months of history and needs 24/,
  );
  expect(() => plan(market, { from: "2019-01" })).toThrow(
    /2018-12-31 has 12 months of history .* needs 24/,
  );
});

test("scores that never change refuse λ = 0 and warn of the others", () => {
  const flat = { ...market, scores: mapPanel(market.scores, (_, asset) => 50 + asset.length) };
  expect(() => plan(flat)).toThrow(
    /λ = 0 has nothing to minimise for the month 2020-01\. Leave 0 out/,
  );
  expect(plan(flat, { lambda: [0.5, 1] }).warnings.map(({ kind }) => kind)).toContain(
    "flat-scores",
  );
});

test("an index that does not cover the run is refused", () => {
  expect(() => plan({ ...market, index: cutPanel(market.index, "2020-06-15") })).toThrow(
    /data.index has no level in the week up to 2020-06-30/,
  );
});
