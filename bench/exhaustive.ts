/** The search under 5/10/40, beside one that tries every choice of large issuers. */
import { ExactFront } from "../src/core/front/exact.ts";
import type { Expectations } from "../src/core/front/excess-return.ts";
import { ExcessReturn } from "../src/core/front/excess-return.ts";
import { Objectives } from "../src/core/front/objectives.ts";
import { findFront, type Problem } from "../src/core/front/search.ts";
import { SharpeSolver } from "../src/core/front/sharpe.ts";
import { findSurface } from "../src/core/front/surface.ts";
import { Random } from "../src/core/numeric/random.ts";
import type { Concentration } from "../src/core/solver/concentration.ts";
import {
  completeConstraints,
  type LinearConstraint,
  type SolverConstraints,
} from "../src/core/solver/constraints.ts";
import { Region } from "../src/core/solver/region.ts";

type Spread = Pick<SolverConstraints, "upper" | "rows"> & { concentration: Concentration };

function total(count: number, assets: number[], upper: number): LinearConstraint {
  const coefficients = Array.from({ length: count }, (_, asset) => Number(assets.includes(asset)));
  return { name: "some issuers", coefficients, upper };
}

/** The first `twins` issuers have two assets each. */
export function ucitsLimits(
  count: number,
  twins = 0,
  { threshold, ceiling, most } = { threshold: 0.05, ceiling: 0.1, most: 0.4 },
): Spread {
  const issuers = Array.from({ length: count - twins }, (_, i) => ({
    assets: i < twins ? [2 * i, 2 * i + 1] : [i + twins],
    threshold,
  }));
  return {
    upper: new Array(count).fill(ceiling),
    rows: issuers.slice(0, twins).map(({ assets }) => total(count, assets, ceiling)),
    concentration: { name: "the large issuers", issuers, most },
  };
}

/** The convex limits of each choice, written out afresh. More than `most`/`threshold` cannot be large. */
function* choices({
  upper,
  rows,
  concentration: { issuers, most },
}: Spread): Iterable<SolverConstraints> {
  for (let bits = 0; bits < 2 ** issuers.length; bits++) {
    const large = issuers.filter((_, i) => (bits >> i) & 1);
    const small = issuers.filter((issuer) => !large.includes(issuer));
    const reach = Math.min(most, large.length * upper[0]) + small.length * issuers[0].threshold;
    if (large.length * issuers[0].threshold >= most || reach < 1 - 1e-12) continue;
    const own = upper.slice();
    for (const { assets, threshold } of small) for (const asset of assets) own[asset] = threshold;
    const pairs = small.filter(({ assets }) => assets.length > 1);
    const sums = [
      ...pairs.map(({ assets, threshold }) => total(own.length, assets, threshold)),
      total(
        own.length,
        large.flatMap(({ assets }) => assets),
        most,
      ),
    ];
    yield completeConstraints(own.length, { upper: own, rows: [...rows, ...sums] });
  }
}

/**
 * The largest shares by which the search falls short: in variance, at each of a front's `points`,
 * and in the three-objective choice's Sharpe ratio.
 */
export function everyChoiceOfIssuers(
  problem: Problem & Expectations & { limits: Spread },
  points: number,
): { variance: number; sharpe: number; choices: number } {
  const front = findFront(problem, { archive: points }, Random.of(1));
  const surface = findSurface(problem, { floorSteps: 0 }, Random.of(1));
  const objectives = new Objectives(problem.covariance, problem.dissimilarity);
  const excess = new ExcessReturn(problem);
  const floor = surface.minDiversification * surface.maxDiversification;
  const least = front.variance.map(() => Infinity);
  let sharpe = -Infinity;
  let count = 0;
  for (const limits of choices(problem.limits)) {
    const region = new Region(limits);
    const solver = region.startSolver(new Float64Array(limits.upper.length), () => {});
    if (typeof solver === "string") continue;
    count++;
    const exact = new ExactFront(objectives, limits, [], () => {});
    const { leastVolatile, mostDiversified } = exact;
    for (const [k, level] of front.diversification.entries()) {
      if (
        mostDiversified.diversification < level * (1 - 1e-9) ||
        leastVolatile.variance >= least[k]
      )
        continue;
      const end =
        level <= leastVolatile.diversification * (1 + 1e-9) ? leastVolatile : mostDiversified;
      least[k] = Math.min(least[k], (exact.spans(level) ? exact.at(level) : end).variance);
    }
    if (mostDiversified.diversification < floor) continue;
    const { weights, variance } = new SharpeSolver(objectives, excess, region, solver).at(floor);
    sharpe = Math.max(sharpe, excess.of(weights) / Math.sqrt(variance));
  }
  const misses = front.variance.map((variance, k) => variance / least[k] - 1);
  return {
    variance: misses.reduce((worst, miss) => (Math.abs(miss) > Math.abs(worst) ? miss : worst)),
    sharpe: 1 - surface.sharpe[surface.selected] / sharpe,
    choices: count,
  };
}
