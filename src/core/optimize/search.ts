import { Matrix } from "ml-matrix";
import { InputError } from "../errors.ts";
import type { Random } from "../numeric/random.ts";
import { ExactFront } from "./exact.ts";
import { completeLimits, type Limits, meetsRows } from "./limits.ts";
import { type Measures, measure, residuals } from "./measures.ts";
import { Objectives, type Point } from "./objectives.ts";
import { flySwarm, type SwarmOptions } from "./swarm.ts";

/** Minimise f₁ = w′Σw and maximise f₂ = ½·w′Dw over weights that sum to 1. Both matrices are assets × assets. */
export interface Problem {
  /** Σ(λ): positive semidefinite, and possibly singular. */
  covariance: Matrix;
  dissimilarity: Matrix;
  limits?: Limits;
}

export interface SearchOptions extends SwarmOptions {
  solver: "hybrid" | "mopso" | "exact";
}

/** The f₁ and f₂ of a front's points, by rising diversification. */
interface Outline {
  variance: number[];
  diversification: number[];
  measures: Measures;
}

export interface Front extends Outline {
  /** Points × assets. Each row sums to 1, and an asset not held has exactly 0. */
  weights: Matrix;
  /** For each point, a bound on the share by which any portfolio beats it in both objectives: 0 on the true front. */
  residual: number[];
  /** The points of the swarm's archive that meet the limits; null if no swarm flew. */
  swarm: Outline | null;
}

/** The Pareto front. `pause` is called every few milliseconds or sooner, and may throw to cancel the search. */
export function findFront(problem: Problem, options: SearchOptions, random: Random, pause = (): void => {}): Front {
  const assets = problem.covariance.rows;
  if (!Number.isFinite(problem.covariance.sum() + problem.dissimilarity.sum())) {
    throw new InputError(
      "The covariances or dissimilarities are not all finite. Check the window's prices and scores.",
    );
  }
  const limits = completeLimits(assets, problem.limits);
  if (options.solver === "mopso" && limits.rows.length > 0) {
    throw new InputError(
      `The solver mopso takes only bounds on weights, not the limit on ${limits.rows[0].name}. Set search.solver to hybrid or exact.`,
    );
  }
  const objectives = new Objectives(problem.covariance, problem.dissimilarity);
  const flies = options.solver !== "exact" && assets > 1;
  const archive = flies ? flySwarm(objectives, limits, options, random, pause) : [];
  // Even mopso needs the exact front, as the yardstick of its measures and residuals.
  const exact = new ExactFront(objectives, limits, archive, pause).points(options.archive);
  const points = flies && options.solver === "mopso" ? archive : exact;
  const outline = (front: Point[]): Outline => ({
    variance: front.map((point) => point.variance),
    diversification: front.map((point) => point.diversification),
    measures: measure(front, exact),
  });
  return {
    ...outline(points),
    weights: new Matrix(points.map((point) => point.weights)),
    residual: residuals(points, exact, objectives.meanVariance),
    swarm: flies ? outline(archive.filter((point) => meetsRows(point.weights, limits.rows))) : null,
  };
}
