/** Metrics through a whole backtest, with no server. */
import { expect, test } from "vitest";
import { weightedAverage } from "../../src/core/metrics/metrics.ts";
import { mean } from "../../src/core/numeric/statistics.ts";
import { fileOf, refusal } from "../ingest/support.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";
import { backtestInMemory } from "../support/memory.ts";

const market = smallMarket(6);
const { assets } = market.prices;
const [, prices, , esg] = marketFlags(market);

/** In tonnes for a million. The fourth asset has no scope 2, and the last reports only for 2017. */
const intensity = (i, year) =>
  i === 3 || (i === 5 && year > 2017) ? undefined : (40 + 100 * i) * (year === 2018 ? 1.2 : 1);
const carbonFile = (years) =>
  fileOf(
    [
      "ticker,year,scope1,scope2,revenue",
      ...years.flatMap((year) =>
        assets.map((asset, i) => {
          const tonnes = 8 * (intensity(i, year) ?? Number.NaN);
          return [asset, year, 0.75 * tonnes || (i === 3 ? 1 : ""), 0.25 * tonnes || "", 8000];
        }),
      ),
    ].join("\n"),
  );
const derived = {
  carbon: { numerator: ["scope1", "scope2"], denominator: "revenue", scale: 1000 },
};
const run = (more, years = [2017, 2018, 2019]) =>
  backtestInMemory({
    ...{ from: "2019-09", to: "2019-12", metrics: { lagMonths: 9, maxAgeMonths: 13, derived } },
    ...more,
    data: { prices, esg, metrics: carbonFile(years), ...more.data },
  });
const PARIS = { constraints: { metrics: { carbon: { maxRatio: 0.7, yearlyCut: 0.07 } } } };

test.each(["front", "three-objective"])(
  "under the rule %s, each decision keeps to a ceiling made of what it could know",
  async (rule) => {
    const { results } = await run({ ...PARIS, selection: { rule } });
    const seen = Object.values(results("metrics")).map(({ metrics: [carbon, ...others] }) => {
      expect(others).toEqual([]);
      return carbon;
    });
    // 2018 is known from 30 September, and the last asset's 2017 lapses after 31 October.
    const [before, after] = [
      [40, 140, 240, 440, 540],
      [48, 168, 288, 528],
    ];
    const universes = [before, [...after, 540], [...after, 540], after];
    expect(seen.map(({ values }) => values)).toEqual(
      universes.map((all) => all.map((value) => expect.closeTo(value, 9))),
    );
    Object.values(results("select", "lambda-0.5")).forEach((target, month) => {
      const path = 0.7 * mean(before) * 0.93 ** (month / 12);
      const ceiling = Math.min(0.7 * mean(universes[month]), path);
      expect(seen[month].ceiling).toBeCloseTo(ceiling, 9);
      expect(seen[month].universe.coverage).toBeCloseTo(universes[month].length / 6, 12);
      expect(weightedAverage(seen[month], target).value).toBeLessThan(ceiling + 1e-7);
      expect(target.binding).toContainEqual(
        expect.objectContaining({
          kind: "max-metric",
          metric: "carbon",
          value: expect.closeTo(ceiling, 7),
        }),
      );
    });
  },
);

test("values that are published later change no result, and metrics change no forecast", async () => {
  const [all, early, none] = await Promise.all([
    run(PARIS),
    run(PARIS, [2017, 2018]),
    run({ metrics: undefined, data: { metrics: undefined } }),
  ]);
  expect(early.results("metrics")).toEqual(all.results("metrics"));
  expect(early.results("costs", "lambda-0.5")).toEqual(all.results("costs", "lambda-0.5"));
  expect(none.results("ingest")).toEqual(all.results("ingest"));
  expect(none.results("metrics")).toEqual({});
});

test("the universe is the index where its weights are given, also at the end of a base year", async () => {
  const members = [
    "date,ticker,weight",
    ...[0, 1, 2].map((i) => `2018-12-31,${assets[i]},${[50, 25, 25][i]}`),
  ];
  const constraints = { metrics: { carbon: { yearlyCut: 0.1, baseYear: 2018 } } };
  const { results } = await run({
    to: "2019-09",
    constraints,
    data: { membership: fileOf(members.join("\n")) },
  });
  const [
    {
      metrics: [{ universe, ceiling }],
    },
  ] = Object.values(results("metrics"));
  expect(universe.basis).toBe("index");
  expect(ceiling).toBeCloseTo((20 + 35 + 60) * 0.9 ** (8 / 12), 9);
});

test("minEsgScore and minEsgRatio buy what the same limits on the metric esg do", async () => {
  const bought = async (constraints) =>
    Object.values((await run({ constraints })).results("select", "lambda-0.5")).map(
      ({ weights, binding }) => ({ weights, bound: binding.length }),
    );
  const named = await bought({ minEsgScore: 10, minEsgRatio: 1.1 });
  expect(named.map(({ bound }) => bound)).toContain(1);
  expect(await bought({ metrics: { esg: { min: 10, minRatio: 1.1 } } })).toEqual(
    named.map(({ weights, bound }) => ({
      weights: weights.map((weight) => expect.closeTo(weight, 9)),
      bound,
    })),
  );
});

test("a file by year with no lag, old values and thin coverage are warned of", async () => {
  const { plan } = await run({ metrics: { derived }, from: "2020-03", to: "2020-03" }, [2017]);
  expect(plan.warnings.map(({ kind }) => kind)).toEqual(
    expect.arrayContaining(["bare-years", "stale-metric"]),
  );
  expect((await run({})).plan.warnings.map(({ kind }) => kind)).toEqual(["low-coverage"]);
});

test.each([
  [
    { constraints: { metrics: { carbn: { max: 1 } } } },
    /"carbn", which is no metric. Did you mean carbon\?/,
  ],
  [
    { ...PARIS, metrics: undefined, data: { metrics: undefined } },
    /Give a file .* as data.metrics/,
  ],
  [{ metrics: { derived: { x: { numerator: "scope3" } } } }, /metrics.derived.x names "scope3"/],
  [
    { ...PARIS, metrics: { lagMonths: 24, derived } },
    /On 2019-08-30 no eligible asset has a value of carbon/,
  ],
  [
    { constraints: { metrics: { carbon: { max: 45 } } } },
    /On 2019-09-30 .*carbon.max: the carbon gets no nearer than 48. Loosen it/,
  ],
  [
    { constraints: { metrics: { carbon: { yearlyCut: 0.07, baseYear: 2010 } } } },
    /2010-12-31. Give a later baseYear/,
  ],
  [{ constraints: { ucits: true } }, /no portfolio meets constraints.ucits: 6 assets at 10% each/],
  [{ method: 1 }, /leave out data.metrics, which method 1 lacks/],
])("%j is refused before any step", async (settings, message) => {
  expect(await refusal(run(settings))).toMatch(message);
});
