import { measure } from "../src/core/front/measures.ts";
import { nonDominated, Objectives } from "../src/core/front/objectives.ts";
import {
  type Front,
  findFront,
  type Problem,
  SEARCH_DEFAULTS,
  type SearchOptions,
} from "../src/core/front/search.ts";
import { runMopso } from "../src/core/front/swarm.ts";
import { Random } from "../src/core/numeric/random.ts";
import { completeConstraints } from "../src/core/solver/constraints.ts";
import type { MarketName } from "./data.ts";
import { peer, type Row, time } from "./harness.ts";
import { loadProblem } from "./problems.ts";

/**
 * The exact front beside cvxpy, with and without limits, and the swarm beside NSGA-II, on
 * 2018-12-31 with λ = 0.5.
 */
export async function frontRows(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const market of ["dow", "ftse"] as const) {
    const { covariance, dissimilarity, limits } = await loadProblem(market, "2018-12-31", 0.5);
    const problem = { covariance, dissimilarity };
    rows.push(await exactRow(market, problem), await swarmRow(market, problem));
    rows.push(await exactRow(market, { ...problem, limits }));
  }
  return rows;
}

function search(problem: Problem, solver: SearchOptions["solver"]): Front {
  return findFront(problem, { solver }, Random.of(1));
}

export async function exactRow(market: MarketName, problem: Problem): Promise<Row> {
  const front = search(problem, "exact");
  const seconds = await time(() => search(problem, "exact"), 21);
  const input = { ...problem, levels: front.diversification };
  const theirs = peer<{ seconds: number; variance: number[] }>(
    "front.py",
    ["cvxpy", "clarabel"],
    input,
  );
  const differences = theirs?.variance.map((variance, point) =>
    Math.abs(variance / front.variance[point] - 1),
  );
  return {
    work: `exact front${problem.limits ? " with group, ESG and turnover limits" : ""}, ${SEARCH_DEFAULTS.archive} points, ${market}`,
    seconds,
    peer: "cvxpy with Clarabel",
    peerSeconds: theirs?.seconds,
    target: problem.limits ? 10 : 30,
    note: differences && `f₁ differs by at most ${Math.max(...differences).toExponential(1)}`,
  };
}

async function swarmRow(market: MarketName, problem: Problem): Promise<Row> {
  const theirs = peer<{ seconds: number; weights: number[][] }>("swarm.py", ["pymoo"], {
    ...problem,
    ...SEARCH_DEFAULTS,
  });
  const objectives = new Objectives(problem.covariance, problem.dissimilarity);
  const limits = completeConstraints(problem.covariance.rows);
  const seconds = await time(
    () => runMopso(objectives, limits, SEARCH_DEFAULTS, Random.of(1), () => {}),
    5,
  );
  const exact = search(problem, "exact").weights.to2DArray();
  const share = (portfolios: number[][]): string => {
    const [points, truth] = [portfolios, exact].map((all) =>
      nonDominated(all.map((weights) => objectives.evaluate(Float64Array.from(weights)))),
    );
    return `${(100 * (measure(points, truth).hypervolume ?? 0)).toFixed(1)}%`;
  };
  const [mopso, hybrid] = (["mopso", "hybrid"] as const).map((solver) =>
    share(search(problem, solver).weights.to2DArray()),
  );
  return {
    work: `swarm, ${SEARCH_DEFAULTS.particles} × ${SEARCH_DEFAULTS.iterations}, ${market}`,
    seconds,
    peer: "pymoo's NSGA-II",
    peerSeconds: theirs?.seconds,
    target: 150,
    note: `hypervolume: mopso ${mopso}, hybrid ${hybrid}${theirs ? `, NSGA-II ${share(theirs.weights)}` : ""}`,
  };
}
