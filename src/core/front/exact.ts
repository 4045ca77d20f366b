import { exp, log } from "../numeric/elementary.ts";
import { clamp } from "../numeric/statistics.ts";
import type { ActiveSet } from "../solver/active-set.ts";
import type { SolverConstraints } from "../solver/constraints.ts";
import { DUST, Region } from "../solver/region.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";
import { MIN_DIVERSIFICATION, Scalarisation, type Tradeoff } from "./scalarisation.ts";

/** A point of the true front, the trade-off it minimises, and the duality gap that proves it. */
export interface ExactPoint extends Point {
  tradeoff: Tradeoff;
  gap: number;
}

interface Trial {
  logReward: number;
  position: number;
}

/** At an end of the front, the other objective gets this relative weight, to break ties. */
const TIE_BREAK = 1e-8;
/** A tie was broken if the other objective gained more than this share. */
const TIE_GAIN = 1e-6;
/** Ends that differ by less than this share in either objective are one point. */
const COLLAPSED = 1e-9;
/** How far a point's diversification may miss its level, as a share of the front's extent. */
const LEVEL_TOLERANCE = 1e-8;
const MAX_TRIALS = 200;
const GRID = 1024;

/** The true front under the convex constraints: its two ends, and any point between on demand. */
export class ExactFront {
  readonly leastVolatile: ExactPoint;
  readonly mostDiversified: ExactPoint;
  private readonly region: Region;
  /** Of the region's variables. */
  private readonly objectives: Objectives;
  private solver!: ActiveSet;
  /** The last trial in the search for a level, and the slope that led there. See `at`. */
  private trial = { logReward: 0, position: Number.NaN, slope: 1 };
  /** The last trials of the last three levels, newest first. */
  private previous: Trial[] = [];

  /** `guesses`, a rough front by rising diversification or none, warm-starts the two ends. */
  constructor(
    objectives: Objectives,
    constraints: SolverConstraints,
    guesses: Point[],
    pause: () => void,
  ) {
    this.region = new Region(constraints);
    this.objectives = objectives.over(this.region.assets);
    const findEnd = (solveEnd: () => ExactPoint, guess?: Point): ExactPoint => {
      const start =
        guess?.weights ?? Float64Array.from(constraints.turnover?.holdings ?? constraints.lower);
      this.solver = this.region.startSolverOrThrow(start, pause);
      // Solving again from the rounded answer makes the last bits independent of the guess.
      const rounded = solveEnd().weights.map((weight) => Math.round(weight * GRID) / GRID);
      this.solver = this.region.startSolverOrThrow(rounded, pause);
      return solveEnd();
    };
    this.leastVolatile = findEnd(() => this.minVariance(), guesses[0]);
    this.mostDiversified = findEnd(() => this.maxDiversification(), guesses.at(-1));
    this.trial.logReward = log(this.mostDiversified.variance || 1);
  }

  /** `count` points at even steps of f₂, ends included; or the one point best in both. */
  points(count: number): ExactPoint[] {
    const { leastVolatile, mostDiversified } = this;
    const span = mostDiversified.diversification - leastVolatile.diversification;
    if (span <= COLLAPSED * mostDiversified.diversification + MIN_DIVERSIFICATION)
      return [leastVolatile];
    if (mostDiversified.variance <= leastVolatile.variance * (1 + COLLAPSED))
      return [mostDiversified];
    const points = [leastVolatile, mostDiversified];
    for (let step = count - 2; step > 0; step--) {
      points.push(this.at(leastVolatile.diversification + (span * step) / (count - 1)));
    }
    return nonDominated(points);
  }

  /** Whether the front has a point at this level of diversification that is not one of its ends. */
  spans(level: number): boolean {
    const { leastVolatile, mostDiversified } = this;
    const margin = COLLAPSED * mostDiversified.diversification + MIN_DIVERSIFICATION;
    const rises = mostDiversified.variance > leastVolatile.variance * (1 + COLLAPSED);
    const above = level > leastVolatile.diversification + margin;
    return rises && above && level < mostDiversified.diversification - margin;
  }

  /**
   * The point whose diversification is `level`, strictly between the ends'. Diversification rises
   * with the reward for it, and its log-odds between the ends rise almost linearly with the
   * reward's logarithm, so a parabola through the last trials, or failing that a secant, needs two
   * or three more. Where the front has a corner, bisection takes over.
   */
  at(level: number): ExactPoint {
    const least = this.leastVolatile.diversification;
    const most = this.mostDiversified.diversification;
    const logOdds = (value: number): number => log((value - least) / (most - value));
    const tolerance = Math.max(LEVEL_TOLERANCE * (most - least), DUST * most);
    const target = logOdds(level);
    let below = -Infinity;
    let above = Infinity;
    let { logReward, position, slope } = this.trial;
    let stalled = false;
    let recent = this.previous;
    for (let trials = 1; ; trials++) {
      const secantStep = (target - position) / slope || 0;
      const parabolaStep = parabola(recent, target) - logReward;
      const step =
        Math.abs(parabolaStep - secantStep) < Math.abs(secantStep) / 2 ? parabolaStep : secantStep;
      let next = logReward + clamp(step, -trials, trials);
      if (stalled || !(next > below && next < above)) {
        const outwards = logReward + (above < Infinity ? -trials : trials) / 2;
        next = above - below < Infinity ? (below + above) / 2 : outwards;
      }
      const tradeoff = { risk: 1, reward: exp(next) };
      this.solver.minimise(new Scalarisation(this.objectives, tradeoff), true);
      const { diversification } = this.objectives.evaluate(this.solver.weights);
      const landed = logOdds(diversification);
      const secant = (landed - position) / (next - logReward);
      if (secant > 0 && secant < Infinity) slope = secant;
      stalled = trials > 1 && !(Math.abs(target - landed) < Math.abs(target - position) / 2);
      logReward = next;
      position = landed;
      recent = [{ logReward, position }, ...recent.slice(0, 2)];
      if (diversification < level) below = logReward;
      else above = logReward;
      const converged = Math.abs(diversification - level) <= tolerance;
      if (converged || above - below < DUST || trials === MAX_TRIALS) {
        this.trial = { logReward, position, slope };
        this.previous = [recent[0], ...this.previous.slice(0, 2)];
        return this.currentPoint(tradeoff);
      }
    }
  }

  private minVariance(): ExactPoint {
    const meanVariance = this.objectives.meanVariance || 1;
    // The tie-break is relative to the portfolio's own risk, which may be far below the mean.
    let size = meanVariance;
    let tied: ExactPoint;
    do {
      tied = this.solve({ risk: 1, reward: TIE_BREAK * size });
      size = this.riskSize(tied) + DUST * meanVariance;
    } while (tied.tradeoff.reward > 2 * TIE_BREAK * size);
    const end = this.solve({ risk: 1, reward: 0 });
    return tied.diversification > end.diversification + TIE_GAIN ? tied : end;
  }

  private maxDiversification(): ExactPoint {
    const end = this.solve({ risk: 0, reward: 1 });
    if (end.variance === 0) return end;
    const tied = this.solve({ risk: TIE_BREAK / this.riskSize(end), reward: 1 });
    return tied.variance < end.variance * (1 - TIE_GAIN) ? tied : end;
  }

  private riskSize({ weights }: Point): number {
    const volatility = this.objectives.undiversifiedVolatility(this.region.split(weights));
    return volatility * volatility;
  }

  private solve(tradeoff: Tradeoff): ExactPoint {
    this.solver.minimise(new Scalarisation(this.objectives, tradeoff));
    return this.currentPoint(tradeoff);
  }

  private currentPoint(tradeoff: Tradeoff): ExactPoint {
    const { weights, gap } = this.solver;
    const { variance, diversification } = this.objectives.evaluate(weights);
    return { weights: this.region.join(weights), variance, diversification, tradeoff, gap };
  }
}

/** The log reward at `target`, by inverse quadratic interpolation. NaN without three trials. */
function parabola([first, second, third]: Trial[], target: number): number {
  if (!third) return Number.NaN;
  const chord = (from: Trial, to: Trial): number =>
    (to.logReward - from.logReward) / (to.position - from.position);
  const curvature =
    (chord(second, third) - chord(first, second)) / (third.position - first.position);
  const slope = chord(first, second) + (target - second.position) * curvature;
  return first.logReward + (target - first.position) * slope;
}
