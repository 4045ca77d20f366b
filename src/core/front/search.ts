import { Matrix } from "ml-matrix";
import { InputError, UnsolvableError } from "../errors.ts";
import type { Random } from "../numeric/random.ts";
import { findFeasible, leastTurnover } from "../solver/feasible.ts";
import {
  completeLimits,
  isConvex,
  LIMIT_TOLERANCE,
  type Limits,
  limitsHoldings,
  meets,
} from "../solver/limits.ts";
import { ExactFront } from "./exact.ts";
import { type Measures, measure, residuals } from "./measures.ts";
import { Objectives, type Point } from "./objectives.ts";
import { boundGaps, shortlist } from "./shortlist.ts";
import { frontOfSubsets } from "./subsets.ts";
import { flySwarm, type SwarmOptions } from "./swarm.ts";

/** Minimise f₁ = w′Σw and maximise f₂ = ½·w′Dw, with weights summing to 1. Both matrices N × N. */
export interface Problem {
  /** Σ(λ): positive semidefinite, and possibly singular. */
  covariance: Matrix;
  dissimilarity: Matrix;
  limits?: Partial<Limits>;
}

export interface SearchOptions extends SwarmOptions {
  solver: "hybrid" | "mopso" | "exact";
  /** A front that would hold more assets than this, over all its points, keeps to a shortlist. */
  shortlist?: number;
}

/** The paper's swarm, refined. */
export const SEARCH_DEFAULTS: SearchOptions = {
  solver: "hybrid",
  particles: 600,
  iterations: 500,
  archive: 200,
  inertia: 0.4,
  social: 2,
  cognitive: 2,
  mutation: 0.5,
};

/** The f₁ and f₂ of a front's points, by rising diversification. */
interface Summary {
  variance: number[];
  diversification: number[];
  measures: Measures;
}

export interface Front extends Summary {
  /** Points × assets. Each row sums to 1, and an asset not held has exactly 0. */
  weights: Matrix;
  /** For each point, a bound on any portfolio's relative gain in both objectives; 0 if optimal. */
  residual: number[];
  /** The points of the swarm's archive that meet the limits; null if MOPSO was skipped. */
  swarm: Summary | null;
  /** What the cap on turnover was raised to, if it had to yield to the other limits. */
  easedTurnover?: number;
}

/** The Pareto front. `pause` is called at least every few milliseconds; it may throw to cancel. */
export function findFront(
  problem: Problem,
  chosen: Partial<SearchOptions>,
  random: Random,
  pause = (): void => {},
): Front {
  const options = { ...SEARCH_DEFAULTS, ...chosen };
  const prepared = prepare(problem, options.solver, pause);
  const { objectives, anchor, easedTurnover } = prepared;
  const limits = shortlist(prepared, options.shortlist ?? Number.POSITIVE_INFINITY, pause);
  // MOPSO cannot respect a turnover cap, and would only delay the next month, which waits on this.
  // Of the large issuers it knows no more than the exact front does.
  const isOfUse = !limits.turnover && (!limits.concentration || limitsHoldings(limits));
  const runsSwarm = options.solver !== "exact" && anchor.length > 1 && isOfUse;
  const archive = runsSwarm ? flySwarm(objectives, limits, options, random, pause) : [];
  // Even mopso needs the exact front, as the reference for its measures and residuals.
  let exact = new ExactFront(objectives, limits, archive, pause).points(options.archive);
  if (limits !== prepared.limits) exact = boundGaps(exact, objectives, prepared.limits, pause);
  let points: Point[] = runsSwarm && options.solver === "mopso" ? archive : exact;
  if (!isConvex(limits) && !exact.every(({ weights }) => meets(weights, limits))) {
    const guesses = [objectives.evaluate(anchor), ...archive];
    points = frontOfSubsets(objectives, limits, guesses, exact, options.archive, pause);
  }
  const summarise = (front: Point[]): Summary => ({
    variance: front.map((point) => point.variance),
    diversification: front.map((point) => point.diversification),
    measures: measure(front, exact),
  });
  return {
    ...summarise(points),
    weights: new Matrix(points.map((point) => point.weights)),
    residual: residuals(points, exact, objectives.meanVariance),
    swarm: runsSwarm ? summarise(archive.filter((point) => meets(point.weights, limits))) : null,
    easedTurnover,
  };
}

/** Checks a problem, and gives limits that can hold, with a portfolio within them as `anchor`. */
export function prepare(
  problem: Problem,
  solver: SearchOptions["solver"],
  pause: () => void,
): { objectives: Objectives; limits: Limits; anchor: Float64Array; easedTurnover?: number } {
  if (!Number.isFinite(problem.covariance.sum() + problem.dissimilarity.sum())) {
    throw new InputError(
      "The covariances or dissimilarities are not all finite. " +
        "Check the window's prices and scores.",
    );
  }
  const given = completeLimits(problem.covariance.rows, problem.limits);
  checkSolver(solver, given);
  const { limits, anchor } = easeTurnover(given, pause);
  return {
    objectives: new Objectives(problem.covariance, problem.dissimilarity),
    limits,
    anchor,
    easedTurnover: limits === given ? undefined : limits.turnover?.most,
  };
}

/** Rejects limits that the solver does not support. */
export function checkSolver(solver: SearchOptions["solver"], limits: Limits): void {
  if (solver !== "hybrid" && limitsHoldings(limits)) {
    throw new InputError(
      `The solver ${solver} takes neither maxAssets nor minWeight. Set search.solver to hybrid.`,
    );
  }
  const beyondBounds = limits.turnover
    ? "turnover"
    : (limits.rows[0] ?? limits.concentration)?.name;
  if (solver === "mopso" && beyondBounds) {
    throw new InputError(
      `The solver mopso takes only bounds on weights, not the limit on ${beyondBounds}. ` +
        "Set search.solver to hybrid or exact.",
    );
  }
}

/** Raises the turnover cap just enough for the limits to be feasible, and finds a point in them. */
function easeTurnover(limits: Limits, pause: () => void): { limits: Limits; anchor: Float64Array } {
  const feasible = findFeasible(limits, pause);
  if (typeof feasible === "string")
    throw new UnsolvableError(`No portfolio meets the limits: ${feasible}.`);
  const { turnover } = limits;
  if (!turnover) return { limits, anchor: feasible.weights };
  const { weights: anchor, value: most } = leastTurnover({ ...limits, turnover }, feasible, pause);
  if (most <= turnover.most + LIMIT_TOLERANCE) return { limits, anchor };
  return { limits: { ...limits, turnover: { ...turnover, most } }, anchor };
}
