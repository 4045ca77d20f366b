import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LEAN, query, rebalancer, succeed, until } from "../support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const DATA = [...marketFlags(smallMarket()), ...LEAN];

test("a sweep outlives Ctrl-C, goes side by side, shares what it can, and goes on past a run that fails", async () => {
  const [env, file] = [await serviceEnv(), join(scratchFolder(), "sweep.yaml")];
  writeFileSync(
    file,
    "name: tries\nfrom: 2020-11\nlambda: [0, 1]\nseed: [1, 2]\ninitialWealth: [10, 1000000, 5000000]",
  );
  const stopped = rebalancer(env, "backtest", file, ...DATA);
  await until(env, "select from steps where step = 'forecast'");
  stopped.child.kill("SIGINT");
  expect((await stopped).code).toBe(130);

  const { code, stdout, stderr } = await rebalancer(env, "resume", "tries");
  expect([code, stderr.match(/used up all the wealth/g).length]).toEqual([1, 2]);
  expect(stdout).toContain("initialWealth");
  const runs = await query(
    env,
    "select seed, settings -> 'initialWealth' as wealth, digest from runs where status = 'completed' order by 1, 2",
  );
  expect(runs.map(({ seed, wealth }) => [seed, wealth])).toEqual([
    [1, 1e6],
    [1, 5e6],
    [2, 1e6],
    [2, 5e6],
  ]);
  expect(
    await query(
      env,
      "select step, count(*) from steps where not cached and step in ('covariance', 'forecast') group by 1 order by 1",
    ),
  ).toEqual([
    { step: "covariance", count: 2 },
    { step: "forecast", count: 4 },
  ]);
  const spans = await query(
    env,
    `select min(recorded_at) as first, max(recorded_at) as last from steps join runs using (run_id)
    where status = 'completed' group by run_id order by 1`,
  );
  expect(spans[1].first < spans[0].last).toBe(true);
  const alone = await succeed(
    env,
    "backtest",
    file,
    ...DATA,
    "--seed",
    "2",
    "--set",
    "initialWealth=5000000",
  );
  expect(alone.digest).toBe(runs[3].digest);
});
