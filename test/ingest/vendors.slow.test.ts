import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { shared, sharedTest } from "../support/shared.ts";
import { kindsOf, panelEntries, read, refusal } from "./support.ts";

const vendor = (file) => shared("data/vendor-files", file);

/**
 * The cells of a simple text file, split by hand, so that the reader is checked by something else.
 */
const rawRows = (file, skip, separator = ",") =>
  readFileSync(vendor(file), "utf8")
    .trim()
    .split(/\r?\n/)
    .slice(skip)
    .map((line) => line.split(separator));

for (const [file, skip, column, separator] of [
  ["yahoo_AAPL.csv", 1, 5],
  ["yfinance_multirow_SPY.csv", 3, 1],
  ["stooq_aapl_us_d.csv", 1, 4],
  ["nasdaq_nordic_semicolon_FSKRS.csv", 2, 6, ";"],
])
  sharedTest(`${file} gives every close`, async () => {
    const closes = rawRows(file, skip, separator).map((cells) => [
      cells[0],
      Number(cells[column].replace(",", ".")),
    ]);
    const reading = await read({ prices: vendor(file) });
    expect(Object.values(panelEntries(reading.market.prices))).toEqual([
      Object.fromEntries(closes),
    ]);
    expect(reading.warnings).toEqual([]);
  });

sharedTest("eikon_long_esg.csv gives every dated score", async () => {
  const expected = {};
  for (const [, asset, score, date] of rawRows("eikon_long_esg.csv", 1))
    if (score) expected[asset] = { ...expected[asset], [date]: Number(score) };
  expect(panelEntries((await read({ esg: vendor("eikon_long_esg.csv") })).market.scores)).toEqual(
    expected,
  );
});

sharedTest("Datastream's workbook gives the overall score, by ISIN", async () => {
  const { sources, market } = await read({ esg: vendor("datastream_esg_name_code.xlsx") });
  expect(sources[0].read.field).toBe("TRESGS");
  expect(market.scores.assets.length).toBeGreaterThan(100);
  for (const asset of market.scores.assets) expect(asset).toMatch(/^[A-Z]{2}\w{10}$/);
});

sharedTest("Bloomberg's workbook needs to be told which vendor's rank to read", async () => {
  const path = vendor("bloomberg_bdh_multisheet.xlsx");
  expect(await refusal(read({ esg: path }))).toMatch(
    /data\.esg\.field .*"ROBECOSAM_TOTAL_STBLY_RANK", "SUSTAINALYTICS_RANK"/,
  );
  const { market } = await read({ esg: { path, field: "SUSTAINALYTICS_RANK" } });
  for (const asset of market.scores.assets) expect(asset).toMatch(/ EQUITY$/);
});

sharedTest("files that cannot serve are refused with the true cause", async () => {
  for (const [data, cause] of [
    [{ prices: vendor("crsp_monthly_long.csv") }, /monthly.*daily/],
    [{ prices: vendor("datastream_errors_RI_yearly.csv") }, /yearly.*daily/],
    [{ prices: vendor("investing_com_sp500.csv") }, /dateOrder.*monthly/],
    [{ index: { path: vendor("investing_com_sp500.csv"), dateOrder: "mdy" } }, /monthly.*daily/],
    [{ esg: vendor("msci_letter_ratings.xlsx") }, /no dates/],
    [{ esg: vendor("yahoo_esg_risk_scores.csv") }, /no dates/],
  ])
    expect(await refusal(read(data))).toMatch(cause);
});

sharedTest("clean real prices raise only the warning that they deserve", async () => {
  expect(kindsOf(await read({ prices: shared("data/markets/eurostoxx/prices.csv") }))).toEqual([
    "survivorship",
  ]);
});
