import { Matrix } from "ml-matrix";
import { InputError, UnsolvableError } from "../errors.ts";
import type { Random } from "../numeric/random.ts";
import {
  completeConstraints,
  constrainsHoldings,
  FEASIBILITY_TOLERANCE,
  isConvex,
  isFeasible,
  type SolverConstraints,
} from "../solver/constraints.ts";
import { findFeasible, leastTurnover } from "../solver/feasible.ts";
import { ExactFront } from "./exact.ts";
import { type Measures, measure, residuals } from "./measures.ts";
import { Objectives, type Point } from "./objectives.ts";
import type { PreparedProblem } from "./shortlist.ts";
import { boundGaps, shortlist } from "./shortlist.ts";
import { frontOfSubsets } from "./subsets.ts";
import { runMopso, type SwarmOptions } from "./swarm.ts";

/** Minimise f₁ = w′Σw and maximise f₂ = ½·w′Dw, with weights summing to 1. Both matrices N × N. */
export interface Problem {
  /** Σ(λ): positive semidefinite, and possibly singular. */
  covariance: Matrix;
  dissimilarity: Matrix;
  /** The constraints on the weights. */
  limits?: Partial<SolverConstraints>;
}

export interface SearchOptions extends SwarmOptions {
  solver: "hybrid" | "mopso" | "exact";
  /** A front that would hold more assets than this, over all its points, keeps to a shortlist. */
  shortlist?: number;
}

/** The paper's particle swarm (MOPSO), refined by the exact solver. */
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
  /** The points of the swarm's archive that meet the constraints; null if MOPSO was skipped. */
  swarm: Summary | null;
  /** What the cap on turnover was raised to, if the other constraints forced more trading. */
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
  const { objectives, feasibleStart, easedTurnover } = prepared;
  const constraints = shortlist(prepared, options.shortlist ?? Number.POSITIVE_INFINITY, pause);
  // MOPSO cannot respect a turnover cap, and would only delay the next month, which waits on this.
  // It ignores the cap on large issuers, so it adds nothing to the exact front there.
  const isUseful =
    !constraints.turnover && (!constraints.concentration || constrainsHoldings(constraints));
  const runsSwarm = options.solver !== "exact" && feasibleStart.length > 1 && isUseful;
  const archive = runsSwarm ? runMopso(objectives, constraints, options, random, pause) : [];
  // Even mopso needs the exact front, as the reference for its measures and residuals.
  let exact = new ExactFront(objectives, constraints, archive, pause).points(options.archive);
  if (constraints !== prepared.constraints)
    exact = boundGaps(exact, objectives, prepared.constraints, pause);
  let points: Point[] = runsSwarm && options.solver === "mopso" ? archive : exact;
  if (!isConvex(constraints) && !exact.every(({ weights }) => isFeasible(weights, constraints))) {
    const guesses = [objectives.evaluate(feasibleStart), ...archive];
    points = frontOfSubsets(objectives, constraints, guesses, exact, options.archive, pause);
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
    swarm: runsSwarm
      ? summarise(archive.filter((point) => isFeasible(point.weights, constraints)))
      : null,
    easedTurnover,
  };
}

/** Checks a problem, and gives feasible constraints and a portfolio that meets them. */
export function prepare(
  problem: Problem,
  solver: SearchOptions["solver"],
  pause: () => void,
): PreparedProblem & Pick<Front, "easedTurnover"> {
  if (!Number.isFinite(problem.covariance.sum() + problem.dissimilarity.sum())) {
    throw new InputError(
      "The covariances or dissimilarities are not all finite. " +
        "Check the window's prices and scores.",
    );
  }
  const given = completeConstraints(problem.covariance.rows, problem.limits);
  checkSolver(solver, given);
  const { constraints, feasibleStart } = relaxTurnover(given, pause);
  return {
    objectives: new Objectives(problem.covariance, problem.dissimilarity),
    constraints,
    feasibleStart,
    easedTurnover: constraints === given ? undefined : constraints.turnover?.most,
  };
}

/** Rejects constraints that the solver does not support. */
export function checkSolver(solver: SearchOptions["solver"], constraints: SolverConstraints): void {
  if (solver !== "hybrid" && constrainsHoldings(constraints)) {
    throw new InputError(
      `The solver ${solver} takes neither maxAssets nor minWeight. Set search.solver to hybrid.`,
    );
  }
  const beyondBounds = constraints.turnover
    ? "turnover"
    : (constraints.rows[0] ?? constraints.concentration)?.name;
  if (solver === "mopso" && beyondBounds) {
    throw new InputError(
      `The solver mopso takes only bounds on weights, not the constraint on ${beyondBounds}. ` +
        "Set search.solver to hybrid or exact.",
    );
  }
}

/**
 * Raises the turnover cap just enough for the constraints to be feasible, and finds a point in
 * them.
 */
function relaxTurnover(
  constraints: SolverConstraints,
  pause: () => void,
): Omit<PreparedProblem, "objectives"> {
  const feasible = findFeasible(constraints, pause);
  if (typeof feasible === "string")
    throw new UnsolvableError(`No portfolio meets the constraints: ${feasible}.`);
  const { turnover } = constraints;
  if (!turnover) return { constraints, feasibleStart: feasible.weights };
  const { weights: feasibleStart, value: most } = leastTurnover(
    { ...constraints, turnover },
    feasible,
    pause,
  );
  if (most <= turnover.most + FEASIBILITY_TOLERANCE) return { constraints, feasibleStart };
  return { constraints: { ...constraints, turnover: { ...turnover, most } }, feasibleStart };
}
