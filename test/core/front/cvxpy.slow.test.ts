import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { carbonLimit, loadChoices, loadProblem } from "../../../bench/problems.ts";
import { findFront } from "../../../src/core/front/search.ts";
import { findSurface } from "../../../src/core/front/surface.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { dot } from "../../../src/core/numeric/statistics.ts";
import { scratchFolder } from "../../support/markets.ts";
import { sharedTest } from "../../support/shared.ts";

function askCvxpy(peer, input, context) {
  const file = join(scratchFolder(), "problems.json");
  writeFileSync(file, JSON.stringify(input));
  const script = join(import.meta.dirname, "../../../bench/peers", peer);
  const { error, stdout, stderr } = spawnSync("python3", [script, file], { encoding: "utf8" });
  context.skip(Boolean(error) || stderr.includes("No module named"), "cvxpy is not installed");
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

async function underCarbonLimit(market, date) {
  const problem = await loadProblem(market, date, 0.5);
  const rows = [carbonLimit(problem.mean.length)];
  return { ...problem, limits: { upper: problem.mean.map(() => 0.2), rows } };
}

sharedTest("a real month's front under a limit on carbon is cvxpy's", async (context) => {
  const problem = await underCarbonLimit("eurostoxx", "2018-12-31");
  const front = findFront(problem, { solver: "exact", archive: 12 }, Random.of(1));
  const { coefficients } = problem.limits.rows[0];
  expect(dot(coefficients, front.weights.getRow(6))).toBeCloseTo(1, 9);
  const { variance } = askCvxpy("front.py", { ...problem, levels: front.diversification }, context);
  expect(variance.map((theirs, point) => theirs / front.variance[point])).toEqual(
    new Array(11).fill(expect.closeTo(1, 5)),
  );
});

sharedTest(
  "on real months the three-objective choice is cvxpy's, with and without limits and costs",
  async (context) => {
    const cases = [await underCarbonLimit("dow", "2018-12-31")];
    for (const [market, date, lambda] of [
      ["dow", "2015-12-31", 0],
      ["eurostoxx", "2020-03-31", 1],
      ["ftse", "2018-12-31", 0.5],
    ]) {
      cases.push(...Object.values(await loadChoices(market, date, lambda)));
    }
    askCvxpy("choice.py", cases, context).forEach(({ sharpe, weights }, i) => {
      const found = findSurface(cases[i], {}, Random.of(1));
      const apart = found.weights
        .getRow(found.selected)
        .map((weight, asset) => Math.abs(weight - weights[asset]));
      expect(Math.abs(found.sharpe[found.selected] / sharpe - 1)).toBeLessThan(1e-6);
      // The ratio is flat at its peak, so Clarabel's weights have half as many digits.
      expect(Math.max(...apart)).toBeLessThan(1e-5);
    });
  },
);
