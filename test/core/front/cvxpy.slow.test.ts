import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { loadChoices } from "../../../bench/problems.ts";
import { findSurface } from "../../../src/core/front/surface.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { scratchFolder } from "../../support/markets.ts";
import { sharedTest } from "../../support/shared.ts";

sharedTest(
  "on real months the three-objective choice is cvxpy's, with and without limits and costs",
  async (context) => {
    const cases = [];
    for (const [market, date, lambda] of [
      ["dow", "2015-12-31", 0],
      ["eurostoxx", "2020-03-31", 1],
      ["ftse", "2018-12-31", 0.5],
    ]) {
      cases.push(...Object.values(await loadChoices(market, date, lambda)));
    }
    const file = join(scratchFolder(), "problems.json");
    writeFileSync(file, JSON.stringify(cases));
    const script = join(import.meta.dirname, "../../../bench/peers/choice.py");
    const { error, stdout, stderr } = spawnSync("python3", [script, file], { encoding: "utf8" });
    context.skip(Boolean(error) || stderr.includes("No module named"), "cvxpy is not installed");
    expect(stderr).toBe("");
    JSON.parse(stdout).forEach(({ sharpe, weights }, i) => {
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
