/** What a limit on a metric and 5/10/40 cost the search, on 2018-12-31 with λ = 0.5. */
import { findFront, type Problem } from "../src/core/front/search.ts";
import { findSurface } from "../src/core/front/surface.ts";
import { Random } from "../src/core/numeric/random.ts";
import { quantile } from "../src/core/numeric/statistics.ts";
import { everyChoiceOfIssuers, ucitsLimits } from "./exhaustive.ts";
import { exactRow } from "./front.ts";
import type { Row } from "./harness.ts";
import { type Choice, carbonLimit, loadProblem } from "./problems.ts";

const SEARCHES = {
  "hybrid front": (problem: Choice) => findFront(problem, {}, Random.of(1)),
  "exact front": (problem: Choice) => findFront(problem, { solver: "exact" }, Random.of(1)),
  "three objectives": (problem: Choice) => findSurface(problem, {}, Random.of(1)),
};
/** Few enough to try every choice of large issuers, and enough to have a front. */
const FEW = 17;

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The median, in processor seconds, since some aims are absolute. The first run warms up. */
function cpuTime(work: () => unknown, repeats = 3): number {
  const seconds = Array.from({ length: repeats + 1 }, () => {
    const start = processorSeconds();
    work();
    return processorSeconds() - start;
  });
  return quantile(seconds.slice(1), 0.5);
}

export async function limitRows(): Promise<Row[]> {
  const problem = await loadProblem("ftse", "2018-12-31", 0.5);
  const count = problem.mean.length;
  const carbon = carbonLimit(count);
  const rows: Row[] = [];
  for (const [name, search] of Object.entries(SEARCHES)) {
    const under = (limits: Problem["limits"]): number =>
      cpuTime(() => search({ ...problem, limits }), 5);
    rows.push({
      work: `${name} with half the universe's carbon, ftse`,
      seconds: under({ rows: [carbon] }),
      peer: "the same with no limit",
      peerSeconds: under({}),
      target: 0.67,
    });
    if (name === "exact front") continue;
    const second = { peer: "one second", peerSeconds: 1, target: 1 };
    const ucits = ucitsLimits(count);
    rows.push(
      { work: `${name} under 5/10/40, ftse`, seconds: under(ucits), ...second },
      {
        work: "the same with carbon",
        seconds: under({ ...ucits, rows: [carbon] }),
        ...second,
      },
    );
  }
  const limits = { upper: new Array(count).fill(1), rows: [carbon] };
  rows.push({
    ...(await exactRow("ftse", { ...problem, limits })),
    work: "exact front with carbon, ftse",
  });
  return [...rows, exhaustiveRow(problem)];
}

function exhaustiveRow({ covariance, dissimilarity, mean }: Choice): Row {
  const first = [...Array(FEW).keys()];
  const problem = {
    covariance: covariance.selection(first, first),
    dissimilarity: dissimilarity.selection(first, first),
    mean: mean.slice(0, FEW),
    limits: ucitsLimits(FEW),
  };
  const start = processorSeconds();
  const { variance, sharpe, choices } = everyChoiceOfIssuers(problem, 200);
  return {
    work: `both rules under 5/10/40, ${FEW} of ftse`,
    peerSeconds: processorSeconds() - start,
    seconds: cpuTime(() => [findFront, findSurface].map((find) => find(problem, {}, Random.of(1)))),
    peer: `all ${choices} choices of large issuers`,
    note: `f₁ differs by at most ${variance.toExponential(1)}, and the Sharpe ratio by ${sharpe.toExponential(1)}`,
  };
}
