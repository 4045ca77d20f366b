import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sum } from "../../src/core/numeric/statistics.ts";
import { hold, openInCash } from "../../src/core/portfolio/wealth.ts";
import { READING_RULES, readMarket } from "../../src/ingest/market.ts";
import { threeCurrencies } from "../support/currencies.ts";
import { backtestInMemory, weightsOf } from "../support/memory.ts";
import { shared, sharedTest } from "../support/shared.ts";

const { data, fx, interest, unitOf } = threeCurrencies();
const FUND = { currency: "EUR", from: "2019-10", to: "2019-12" };
const run = (settings, sources) =>
  backtestInMemory({ ...FUND, ...settings, data: { ...data(), ...sources } });
const bought = ({ results }) =>
  Object.values(results("costs", "lambda-0.5")).map(({ target }) => weightsOf(target));
const near = (months) =>
  months.map((weights) =>
    Object.fromEntries(
      Object.entries(weights).map(([asset, weight]) => [asset, expect.closeTo(weight, 8)]),
    ),
  );

test("restating all prices in another currency changes no weight, and no wealth", async () => {
  const own = await run();
  const wealth = ({ results }) => results("valuation", "lambda-0.5")["2019-12-31"].wealth;
  for (const unit of ["USD", "GBX", "EUR"]) {
    const restated = await run(
      {},
      data(() => unit),
    );
    expect(bought(restated)).toEqual(near(bought(own)));
    expect(wealth(restated)).toBeCloseTo(wealth(own), 2);
  }
  expect(bought(await run({ hedge: 1 }))).not.toEqual(near(bought(own)));
});

test("no rate is used before its date, nor an average before its month is over", async () => {
  const settings = { hedge: 1, to: "2019-11" };
  const windows = ({ results }) =>
    Object.values(results("ingest")).map(({ returns }) => returns.to1DArray());
  const [first, second] = windows(await run(settings));
  const later = windows(
    await run(settings, {
      fx: fx((date) => date !== "2019-10-01"),
      interestRates: interest((rate, month) => (month >= "2019-09" ? 9 : rate)),
    }),
  );
  expect(later[0]).toEqual(first);
  expect(later[1]).not.toEqual(second);
  const october = await run(settings, {
    interestRates: interest((rate, month) => (month >= "2019-10" ? 9 : rate)),
  });
  expect(october.results("valuation", "lambda-0.5")).toEqual(
    (await run(settings)).results("valuation", "lambda-0.5"),
  );
});

test("a currency is a group for limits, and the parts of each return sum to it", async () => {
  const limited = await run({ hedge: 0.5, constraints: { groups: { USD: { max: 0.05 } } } });
  for (const { month } of Object.values(limited.results("valuation", "lambda-0.5")).slice(1)) {
    const dollars = month.currencies.find(({ currency }) => currency === "USD");
    expect(dollars).toMatchObject({
      weight: expect.closeTo(0.05, 9),
      hedged: expect.closeTo(0.025, 9),
    });
    expect(
      sum(month.currencies.map((each) => each.stock + each.exchange + each.hedge)),
    ).toBeCloseTo(month.grossReturn, 14);
  }
  expect(Object.keys(bought(limited)[0]).map(unitOf)).toContain("USD");
});

test("late or missing rates are refused before the run, and rather old ones warned of", async () => {
  await expect(run({}, { fx: fx((date) => date > "2019-01-01") })).rejects.toThrow(
    /no rate for GBP that was known by 2018-09-28/,
  );
  await expect(run({}, { fx: fx((date) => date < "2019-12-14") })).rejects.toThrow(
    /On 2019-12-31 the newest rate for GBP in data.fx is 18 days old/,
  );
  const { plan } = await run({}, { fx: fx((date) => date < "2019-12-25") });
  expect(plan.warnings.map(({ kind }) => kind)).toContain("stale-fx");
});

sharedTest(
  "the wealth of the paper's 153 stocks in euros is pandas's, hedged or not",
  async (context) => {
    const markets = Object.entries({ dow: "USD", eurostoxx: "EUR", ftse: "GBX" });
    const source = (name, file) => ({
      path: shared("data", "markets", name, file),
      prefix: `${name}:`,
    });
    const files = {
      prices: markets.map(([name, currency]) => ({ ...source(name, "prices.csv"), currency })),
      esg: source("dow", "esg.csv"),
      fx: shared("data", "rates", "ecb_eurofxref_hist.csv"),
      interestRates: shared("data", "rates", "short_rates_3m.csv"),
    };
    const { market } = await readMarket(files, { lowerIsBetter: false }, READING_RULES, {
      currency: "EUR",
      hedge: 0.8,
    });
    const { assets, dates: days } = market.prices;
    const dates = days.filter(
      (day, i) => day >= "2015-12" && day.slice(0, 7) !== days[i + 1]?.slice(0, 7),
    );
    const trades = {
      target: { assets, weights: assets.map(() => 1 / assets.length) },
      fees: 0,
      turnover: 0,
    };
    const unhedged = { ...market, currencies: { ...market.currencies, hedge: undefined } };
    for (const [hedge, held] of [
      [0, unhedged],
      [0.8, market],
    ]) {
      const input = JSON.stringify({ ...files, dates, hedge, spread: 0.0002 });
      const script = join(import.meta.dirname, "peers", "currencies.py");
      const { error, stdout, stderr } = spawnSync("python3", [script], { input, encoding: "utf8" });
      context.skip(Boolean(error) || stderr.includes("No module named"), "pandas is not installed");
      expect(stderr).toBe("");
      const ours = [openInCash(dates[0], 1)];
      for (const date of dates.slice(1)) ours.push(hold(ours.at(-1), trades, held, date));
      expect(ours).toHaveLength(61);
      expect(ours.slice(1).map(({ wealth }) => wealth)).toEqual(
        JSON.parse(stdout).map((wealth) => expect.closeTo(wealth, 12)),
      );
    }
  },
);
