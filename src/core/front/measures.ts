import { log } from "../numeric/elementary.ts";
import { deviation, mean, sum } from "../numeric/statistics.ts";
import { LEAST_DIVERSIFICATION } from "./blend.ts";
import type { ExactPoint } from "./exact.ts";
import type { Point } from "./objectives.ts";

/**
 * The measures of Aprea et al. (2025), Table A7, and hypervolume, all over (√f₁, f₂). Null where
 * undefined.
 */
export interface Measures {
  /** The number of points. */
  cardinality: number;
  /**
   * Schott's: the sample deviation of each point's city-block distance to its nearest neighbour.
   */
  spacing: number | null;
  /** Deb's Δ: 0 for even steps from one true end to the other. */
  spread: number | null;
  /** As a share of the exact front's. */
  hypervolume: number | null;
}

type Place = [volatility: number, diversification: number];

/**
 * The reference point of the hypervolume lies this share of the exact front's extent beyond its
 * worst ends.
 */
const MARGIN = 0.1;
/**
 * Residuals of a nearly riskless portfolio are relative to this share of the assets' mean variance.
 */
const LEAST_VARIANCE = 1e-6;

/** Both fronts hold no dominated point, and go by rising diversification. */
export function measure(front: Point[], exact: Point[]): Measures {
  const [places, truth] = [front, exact].map((points) =>
    points.map((point): Place => [Math.sqrt(point.variance), point.diversification]),
  );
  const ends = [truth[0], truth[truth.length - 1]];
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
  return {
    cardinality: places.length,
    spacing: places.length > 1 ? spacing(places) : null,
    spread: places.length > 1 ? finite(spread(places, ends)) : null,
    hypervolume:
      truth.length > 1 ? finite(hypervolume(places, ends) / hypervolume(truth, ends)) : null,
  };
}

function spacing(places: Place[]): number {
  const steps = places.slice(1).map(([x, y], i) => x - places[i][0] + (y - places[i][1]));
  const nearest = places.map((_, i) => Math.min(steps[i - 1] ?? Infinity, steps[i] ?? Infinity));
  return deviation(nearest, "sample");
}

function spread(places: Place[], [first, last]: Place[]): number {
  const distance = ([x, y]: Place, [u, v]: Place): number =>
    Math.sqrt((x - u) * (x - u) + (y - v) * (y - v));
  const steps = places.slice(1).map((place, i) => distance(place, places[i]));
  const missed = distance(first, places[0]) + distance(last, places[places.length - 1]);
  const average = mean(steps);
  return (missed + sum(steps.map((step) => Math.abs(step - average)))) / (missed + sum(steps));
}

function hypervolume(places: Place[], [first, last]: Place[]): number {
  let area = 0;
  let covered = -MARGIN;
  for (const [volatility, diversification] of places) {
    const width = 1 + MARGIN - (volatility - first[0]) / (last[0] - first[0]);
    const height = Math.max((diversification - first[1]) / (last[1] - first[1]), covered);
    area += Math.max(width, 0) * (height - covered);
    covered = height;
  }
  return area;
}

/**
 * Each point's optimality residual r: no portfolio within the limits has both a share r less
 * variance and a share r more diversification (in logarithms). Every exact point proves such a
 * bound, because nothing beats it at its own trade-off by more than its duality gap, and the
 * tightest is taken.
 */
export function residuals(front: Point[], exact: ExactPoint[], meanVariance: number): number[] {
  const logDiversification = (point: Point): number =>
    log(point.diversification + LEAST_DIVERSIFICATION);
  const logs = exact.map(logDiversification);
  return front.map((point) => {
    const own = logDiversification(point);
    let tightest = 1;
    for (let k = 0; k < exact.length; k++) {
      const { risk, reward } = exact[k].tradeoff;
      const excess =
        risk * (point.variance - exact[k].variance) + reward * (logs[k] - own) + exact[k].gap;
      const scale = risk * (point.variance + LEAST_VARIANCE * meanVariance) + reward;
      if (excess <= 0) return 0;
      if (excess < tightest * scale) tightest = excess / scale;
    }
    return tightest;
  });
}
