import fc from "fast-check";
import { expect, test } from "vitest";
import { shiftDate } from "../../src/core/market/dates.ts";
import { fileOf } from "../ingest/support.ts";
import { backtestInMemory, weightsOf } from "../support/memory.ts";
import { DAYS, dataOf, dirtyMarket, MONTHS } from "./dirty-market.ts";

const SETTINGS = {
  ...MONTHS,
  benchmarks: ["min-variance"],
  fees: { basisPoints: 20 },
  delisting: { afterMonths: 2, return: -0.3 },
};
const STRATEGIES = ["lambda-0.5", "equal-weight", "min-variance"];
const LIMITED = {
  constraints: { maxWeight: 0.4, maxTurnover: 0.3 },
  selection: { costAware: true },
};
const seeds = fc.noBias(fc.nat());
const RUNS = { numRuns: 5, endOnFailure: true };

/** What a share is worth on a day, and whether it can be sold, from what is known to have happened. */
function stateOf({ open, quotes, fate }, day, tradingDays) {
  const quoted = quotes.findLastIndex((quote, at) => at <= day && quote !== undefined);
  const price = quotes[quoted];
  if (!fate || fate.kind === "renamed" || day < fate.day) return { price };
  if (fate.kind === "fails") return { price, gone: true };
  if (fate.kind === "delists") return { price: price * (1 + fate.return), gone: true };
  if (open.lastIndexOf(true, day) >= fate.until) return { price };
  if (DAYS[fate.day - 1] <= shiftDate(DAYS[day], -2)) return { price: 0.7 * price, gone: true };
  // A padded price passes for a real one at first.
  const padded = tradingDays.filter((at) => at >= fate.day && at <= day).length;
  return { price, halted: fate.kind !== "padded halt" || padded >= 10 };
}

test("wealth is that of a plain count of shares, whatever befalls the stocks", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(seeds, fc.boolean(), async (seed, limited) => {
    const stocks = dirtyMarket(seed);
    const run = await backtestInMemory({
      ...SETTINGS,
      ...(limited && LIMITED),
      data: dataOf(stocks),
    });
    const tradingDays = [...DAYS.keys()].filter((day) => stocks.some(({ open }) => open[day]));
    const statesOn = (date) =>
      stocks.map((stock) => stateOf(stock, DAYS.indexOf(date), tradingDays));
    const total = (values) => values.reduce((sum, value) => sum + value, 0);

    for (const strategy of STRATEGIES) {
      let values = stocks.map(() => 0);
      let wealth = 10_000_000;
      for (const { date, until } of run.plan.periods) {
        const [now, then] = [date, until].map(statesOn);
        const chosen = weightsOf(run.results("select", strategy)[date]);
        const weights = stocks.map(({ name }) => chosen[name] ?? chosen[`${name}2`] ?? 0);
        for (const [i, { fate }] of stocks.entries()) {
          if (now[i].halted || now[i].gone) expect(weights[i]).toBe(0);
          else if (
            strategy === "equal-weight" &&
            !fate?.kind.endsWith("halt") &&
            fate?.kind !== "vanishes"
          )
            expect(weights[i]).toBeGreaterThan(0);
          if (weights[i] > 0 && (then[i].halted || then[i].gone)) seen.add(fate.kind);
        }
        const free = wealth - total(values.filter((_, i) => now[i].halted));
        const bought = values.map((value, i) => (now[i].halted ? value : weights[i] * free));
        const fees = 0.002 * total(bought.map((value, i) => Math.abs(value - values[i])));
        const grown = bought.map((value, i) => value && (value * then[i].price) / now[i].price);
        wealth = total(grown) - fees;
        values = grown.map((value) => (value * wealth) / total(grown));
        expect(run.results("valuation", strategy)[until].wealth / wealth).toBeCloseTo(1, 9);
      }
    }
  });
  await fc.assert(property, {
    ...RUNS,
    examples: [
      [3, true],
      [6, false],
    ],
  });
  expect([...seen].sort()).toEqual(["delists", "fails", "halt", "padded halt", "vanishes"]);
});

test("nothing after a date changes a decision up to it", async () => {
  const forks = fc.noBias(fc.constantFrom("2020-01-31", "2020-02-28", "2020-03-31", "2020-04-30"));
  const property = fc.asyncProperty(seeds, forks, fc.nat(2), async (seed, fork, decisionLag) => {
    const decisions = async (stocks) => {
      const settings = {
        ...SETTINGS,
        ...LIMITED,
        decisionLag,
        to: "2020-05",
        data: dataOf(stocks),
      };
      const run = await backtestInMemory(settings);
      // An asset is shown under its newest name.
      const shown = (results) => JSON.stringify(results).replace(/(S[A-Z])2/g, "$1");
      const upTo = (results) => Object.entries(results).filter(([date]) => date <= fork);
      return {
        before: STRATEGIES.map((strategy) => shown(upTo(run.results("costs", strategy)))),
        wealth: Object.values(run.results("valuation", "equal-weight")).at(-1).wealth,
      };
    };
    const one = await decisions(dirtyMarket(seed));
    const other = await decisions(dirtyMarket(seed, fork));
    expect(other.before).toEqual(one.before);
    expect(other.wealth).not.toBe(one.wealth);
  });
  await fc.assert(property, { ...RUNS, numRuns: 2 });
});

test("method 1 gives the digest that release 0.1 gave on such a market", async () => {
  const stocks = dirtyMarket(3);
  const sectors = stocks.map(({ name }, i) => `${name},2020-03-01,${i % 3 ? "Banks" : "Mines"}`);
  const { prices, ...data } = dataOf(stocks);
  const groups = fileOf(["asset,date,sector", ...sectors].join("\n"));
  const settings = {
    ...MONTHS,
    ...LIMITED,
    decisionLag: 1,
    data: { ...data, groups, prices: { path: prices, missing: [0] } },
    constraints: { maxTurnover: 0.3, groups: { Mines: { max: 0.2 } } },
  };
  const { digest } = await backtestInMemory({ ...settings, method: 1 }, { measured: true });
  expect(digest).toBe("fd00ed940e636112a6c79ae9627cd5c2d4f0282d0556ecf9dc8cf08dbaa2f218");
});
