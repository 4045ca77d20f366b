import { log } from "../numeric/elementary.ts";
import { deviation, finiteOrNull, mean, sum } from "../numeric/statistics.ts";
import type { ExactPoint } from "./exact.ts";
import type { Point } from "./objectives.ts";
import { MIN_DIVERSIFICATION } from "./scalarisation.ts";

/** Aprea et al. (2025) Table A7's measures and hypervolume, over (√f₁, f₂). Null if undefined. */
export interface Measures {
  /** The number of points. */
  cardinality: number;
  /** Schott's: the sample deviation of the points' L1 distances to their nearest neighbours. */
  spacing: number | null;
  /** Deb's Δ: 0 for even steps from one true end to the other. */
  spread: number | null;
  /** As a share of the exact front's. */
  hypervolume: number | null;
}

/** The first is better low, and the second high. */
export type Coordinates = [volatility: number, diversification: number];

/** The hypervolume's reference point: this share of the exact front's extent past its nadir. */
const MARGIN = 0.1;
/** A nearly riskless portfolio's residual is relative to this share of the mean asset variance. */
const MIN_VARIANCE = 1e-6;

/** Both fronts hold no dominated point, and go by rising diversification. */
export function measure(front: Point[], exact: Point[]): Measures {
  const [points, reference] = [front, exact].map((members) =>
    members.map((point): Coordinates => [Math.sqrt(point.variance), point.diversification]),
  );
  return measureCoordinates(points, reference);
}

export function measureCoordinates(points: Coordinates[], reference: Coordinates[]): Measures {
  const ends = [reference[0], reference[reference.length - 1]];
  return {
    cardinality: points.length,
    spacing: points.length > 1 ? spacing(points) : null,
    spread: points.length > 1 ? finiteOrNull(spread(points, ends)) : null,
    hypervolume:
      reference.length > 1
        ? finiteOrNull(hypervolume(points, ends) / hypervolume(reference, ends))
        : null,
  };
}

function spacing(points: Coordinates[]): number {
  const steps = points.slice(1).map(([x, y], i) => x - points[i][0] + (y - points[i][1]));
  const nearest = points.map((_, i) => Math.min(steps[i - 1] ?? Infinity, steps[i] ?? Infinity));
  return deviation(nearest, "sample");
}

function spread(points: Coordinates[], [first, last]: Coordinates[]): number {
  const distance = ([x, y]: Coordinates, [u, v]: Coordinates): number =>
    Math.sqrt((x - u) * (x - u) + (y - v) * (y - v));
  const steps = points.slice(1).map((point, i) => distance(point, points[i]));
  const missed = distance(first, points[0]) + distance(last, points[points.length - 1]);
  const average = mean(steps);
  return (missed + sum(steps.map((step) => Math.abs(step - average)))) / (missed + sum(steps));
}

function hypervolume(points: Coordinates[], [first, last]: Coordinates[]): number {
  let area = 0;
  let covered = -MARGIN;
  for (const [volatility, diversification] of points) {
    const width = 1 + MARGIN - (volatility - first[0]) / (last[0] - first[0]);
    const height = Math.max((diversification - first[1]) / (last[1] - first[1]), covered);
    area += Math.max(width, 0) * (height - covered);
    covered = height;
  }
  return area;
}

/**
 * Each point's optimality residual r: no portfolio within the constraints has both a share r less
 * variance and a share r more diversification (in logarithms). Every exact point proves such a
 * bound, because nothing beats it at its own trade-off by more than its duality gap, and the
 * tightest is taken.
 */
export function residuals(front: Point[], exact: ExactPoint[], meanVariance: number): number[] {
  const logDiversification = (point: Point): number =>
    log(point.diversification + MIN_DIVERSIFICATION);
  const logs = exact.map(logDiversification);
  return front.map((point) => {
    const own = logDiversification(point);
    let tightest = 1;
    for (let k = 0; k < exact.length; k++) {
      const { risk, reward } = exact[k].tradeoff;
      const excess =
        risk * (point.variance - exact[k].variance) + reward * (logs[k] - own) + exact[k].gap;
      const scale = risk * (point.variance + MIN_VARIANCE * meanVariance) + reward;
      if (excess <= 0) return 0;
      if (excess < tightest * scale) tightest = excess / scale;
    }
    return tightest;
  });
}
