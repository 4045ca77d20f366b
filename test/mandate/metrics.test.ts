/** A constraint on carbon from a mandate's decision to its real book, on real servers. */
import { expect, test } from "vitest";
import { sum } from "../../src/core/numeric/statistics.ts";
import { ASSETS, file, fundServices } from "../support/funds.ts";

const { open, run } = fundServices();

test("a ceiling holds for the orders, is shown, and is breached when a new figure comes out", async () => {
  const [A, B, C, D] = ASSETS;
  const carbon = { [A]: 20, [B]: 60, [C]: 400 };
  const rows = Object.entries(carbon).map(([asset, value]) => `2022-12-31,${asset},${value}`);
  const fund = await open({
    "data.metrics": file(["date,ticker,carbon", ...rows, `2023-06-09,${A},500`]),
    "constraints.metrics.carbon": "{ max: 80, yearlyCut: 0.07 }",
    "mandate.paper": true,
  });
  await fund.order();
  const own = "and strategy = 'lambda-1'";
  const weights = await fund.rows("asset, weight", "weights", own);
  const covered = weights.filter(({ asset }) => asset !== D);
  const coverage = sum(covered.map(({ weight }) => weight));
  const value = sum(covered.map(({ asset, weight }) => weight * carbon[asset])) / coverage;
  expect(value).toBeLessThan(80);
  expect(coverage).toBeLessThan(1);
  expect(
    await fund.rows(
      "value, coverage, universe_value, universe_coverage, ceiling",
      "portfolio_metrics",
      own,
    ),
  ).toEqual([
    {
      ...{ value: expect.closeTo(value, 10), coverage: expect.closeTo(coverage, 12) },
      ...{ universe_value: 160, universe_coverage: 0.75, ceiling: 80 },
    },
  ]);
  expect(await fund.rows("limit_name", "binding_limits", "order by 1")).toEqual([
    { limit_name: "carbon" },
    { limit_name: "carbon against its yearly cut" },
  ]);
  const explained = await run("explain", fund.name, "--date", "2023-05-31", "--asset", D);
  expect(explained.metrics).toEqual([{ metric: "carbon", value: null, universe: 160 }]);

  const { breaches } = await fund.do("value", "--as-of", "2023-06-12");
  expect(breaches[0]).toMatchObject({ kind: "max-metric", metric: "carbon", bound: 80 });
  expect(breaches[0].value).toBeGreaterThan(150);
  await fund.order("2023-06-30");
  const ceilings = await fund.rows("ceiling", "portfolio_metrics", `${own} order by date`);
  expect(ceilings[1].ceiling).toBeCloseTo(80 * 0.93 ** (1 / 12), 10);
  expect((await run("verify", fund.name)).exitCode).toBe(0);
});
