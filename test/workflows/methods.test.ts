import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LEAN, QUICK, query, rebalancer, set } from "../support/cli.ts";
import { succeedHere } from "../support/mandates.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

// BANK-1's prices stop in April 2020, and the methods part there, so the months held end before.
const market = smallMarket(10);
const groups = join(scratchFolder(), "groups.csv");
const sectors = market.prices.assets.map((asset) => `${asset},${asset.split("-")[0]}`);
writeFileSync(groups, ["asset,sector", ...sectors].join("\n"));

const LIMITED = {
  "data.groups": groups,
  constraints:
    "{ maxWeight: 0.3, minWeight: 0.05, maxAssets: 5, maxTurnover: 0.1, minEsgRatio: 1.02, groups: { sector: { max: 0.35 } } }",
  "selection.costAware": true,
};

test.each([
  ["no limits", {}],
  ["limits and costs", LIMITED],
])("with %s, method 2 buys what method 1 buys, and stores no words", async (_, more) => {
  const env = await serviceEnv();
  const flags = [...marketFlags(market), ...QUICK, "--from", "2020-01", "--to", "2020-04"];
  await succeedHere(env, "backtest", ...flags, ...set({ ...more, method: "[1, 2]" }));
  const rows = (version, columns, view) =>
    query(
      env,
      `select ${columns} from ${view} v join runs r using (run_id) where method_version = $1 order by ${columns}`,
      version,
    );

  const bought = await rows(1, "strategy, date, asset, weight", "weights");
  expect(bought.length).toBeGreaterThan(50);
  expect(await rows(2, "strategy, date, asset, weight", "weights")).toEqual(
    bought.map((row) => ({ ...row, weight: expect.closeTo(row.weight, 9) })),
  );

  const limits = (version) => rows(version, "strategy, date, limit_name, v.kind", "binding_limits");
  expect((await limits(1)).length > 0).toBe(more === LIMITED);
  expect(await limits(2)).toEqual(await limits(1));
  const reasons = (await rows(2, "reason", "exclusions")).map(({ reason }) => reason);
  expect(reasons).toContainEqual(expect.stringMatching(/^history too short: .* 2018-\d\d-\d\d$/));
  const worded = `select distinct method_version from store.recorded s join runs using (run_id)
    where s.kind <> 'plan' and body::text ~ 'history too short|weight of'`;
  expect(await query(env, worded)).toEqual([{ method_version: 1 }]);
});

test("method 2 keeps a stock whose prices stop, sells it after three months, and says so", async () => {
  const env = await serviceEnv();
  const months = ["--from", "2020-04", "--to", "2020-08", "--lambda", "1"];
  const flags = [...marketFlags(market), ...LEAN, ...months, ...set({ "delisting.return": -0.3 })];
  const { stdout, stderr } = await rebalancer(env, "backtest", ...flags);
  expect(stdout, stderr).toContain("1 holding sold at a stale last price (BANK-1)");
  const rows = await query(
    env,
    `select date, action, w.weight = s.weight as kept, t.value is not null as traded
    from stale_holdings s left join weights w using (run_id, strategy, date, asset)
      left join trades t using (run_id, strategy, date, asset)
    where strategy = 'equal-weight' order by date`,
  );
  const kept = (date) => ({ date, action: "kept", kept: true, traded: false });
  expect(rows).toEqual([
    ...["2020-04-30", "2020-05-29", "2020-06-30"].map(kept),
    { date: "2020-07-31", action: "sold", kept: null, traded: true },
  ]);
  await succeedHere(env, "verify", "last");
});
