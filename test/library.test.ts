import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { query } from "./support/cli.ts";
import { marketFlags, smallMarket } from "./support/markets.ts";
import { serviceEnv } from "./support/services.ts";

/** Runs a user's program, which must end by itself, and gives what it prints. */
async function program(env, source) {
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", source], {
    env: { ...process.env, ...env },
  });
  return JSON.parse(stdout);
}

test("backtest() runs one into the database, and refuses bad settings", async () => {
  const [env, [, prices, , esg]] = [await serviceEnv(), marketFlags(smallMarket())];
  const settings = {
    data: { prices, esg },
    from: "2020-12",
    lambda: 1,
    forecast: { model: "filtered" },
    search: { solver: "exact" },
  };
  const { result, months, refused } = await program(
    env,
    `import { backtest, InputError } from "esg-rebalancer";
     let months;
     const result = await backtest(${JSON.stringify(settings)}, { onProgress: (progress) => (months = progress.months) });
     const refused = await backtest({ sead: 1 }).catch((error) => error instanceof InputError && error.message);
     console.log(JSON.stringify({ result, months, refused }));`,
  );
  expect([months, refused]).toEqual([1, expect.stringContaining("Did you mean seed?")]);
  expect(
    await query(env, "select digest, cagr from runs join performance using (run_id) where strategy = 'lambda-1'"),
  ).toEqual([{ digest: result.digest, cagr: result.performance[0].cagr }]);
});

test("the numerics load neither Temporal nor Postgres", async () => {
  const { weights, loaded } = await program(
    {},
    `import { createRequire } from "node:module";
     import { dissimilarity, findFront, Matrix, Random } from "esg-rebalancer/numerics";
     const problem = { covariance: Matrix.diag([1, 3]), dissimilarity: dissimilarity(Matrix.eye(2), [0.02, 0.02]) };
     const { weights } = findFront(problem, { solver: "exact", archive: 2 }, Random.of(1));
     console.log(JSON.stringify({ weights, loaded: Object.keys(createRequire(process.cwd() + "/").cache) }));`,
  );
  expect(weights.flat()).toEqual([0.75, 0.25, 0.5, 0.5].map((weight) => expect.closeTo(weight, 9)));
  expect(loaded.filter((path) => /temporalio|node_modules.pg/.test(path))).toEqual([]);
});
