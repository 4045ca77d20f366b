/** The three-objective choice, among those that other floors on diversification would give. */
import { Matrix } from "ml-matrix";
import { InputError } from "../errors.ts";
import type { Random } from "../numeric/random.ts";
import { clamp, sum } from "../numeric/statistics.ts";
import { type Selection, sharpeRatio } from "../selection/select.ts";
import { heldIn, isConvex, isFeasible, type SolverConstraints } from "../solver/constraints.ts";
import { Region } from "../solver/region.ts";
import { ExcessReturn, type Expectations } from "./excess-return.ts";
import { type Coordinates, type Measures, measureCoordinates } from "./measures.ts";
import type { Objectives, Point } from "./objectives.ts";
import type { Tradeoff } from "./scalarisation.ts";
import {
  type Front,
  type Problem,
  prepare,
  SEARCH_DEFAULTS,
  type SearchOptions,
} from "./search.ts";
import { type Optimum, SharpeSolver } from "./sharpe.ts";
import { type Goal, SwapSearch, tradeoffGoal } from "./swaps.ts";
import { runMopso } from "./swarm.ts";

export interface SurfaceOptions extends SearchOptions {
  /** The floor on f₂, as a share from 0 to 1 of the greatest within the constraints. */
  minDiversification: number;
  /** The floors from 0 to 1 in this many even steps are solved too. With 0, no other is. */
  floorSteps: number;
}

export const SURFACE_DEFAULTS = { minDiversification: 0.9, floorSteps: 20 };

/**
 * For each floor, the portfolio with the highest Sharpe ratio, which is its excess return over √f₁.
 * Floors that give the same portfolio share a point. The swarm's points are its whole archive.
 */
export interface Surface extends Front, Selection {
  /** The floor that was set, as a share of `maxDiversification`, the greatest f₂. */
  minDiversification: number;
  maxDiversification: number;
  /** The highest floor that gives each point. */
  floors: number[];
  /** Given if the floors below it were left out, as they would hold more than `shortlist` assets. */
  lowestFloor?: number;
  /** Each point's expected return, less the risk-free return and the cost of trading to it. */
  excessReturn: number[];
  /** The excess return that the choice gives up for a unit of ln f₂. Absent if it has no price. */
  floorPrice?: number;
}

/** A floor counts as met when it is missed by no more than this share. */
const FLOOR_SLACK = 1e-9;
/** Beyond any Sharpe ratio and variance, so that a point below the floor ranks last. */
const PENALTY = 1e6;
const START_ASSETS = 4;

/** What every way of searching works on. */
interface Search {
  objectives: Objectives;
  excess: ExcessReturn;
  constraints: SolverConstraints;
  pause(): void;
}

/** The greatest f₂, and the best portfolio at or above any level of it. */
interface FloorSolver<P> {
  most: number;
  at(level: number): P;
}

/** `pause` is called at least every few milliseconds; it may throw to cancel. */
export function findSurface(
  problem: Problem & Expectations,
  chosen: Partial<SurfaceOptions>,
  random: Random,
  pause = (): void => {},
): Surface {
  const options = { ...SEARCH_DEFAULTS, ...SURFACE_DEFAULTS, ...chosen };
  const { minDiversification, floorSteps } = options;
  checkInputs(problem, minDiversification);
  const { objectives, constraints, feasibleStart, easedTurnover } = prepare(
    problem,
    options.solver,
    pause,
  );
  const excess = new ExcessReturn(problem);
  // A cost needs the holdings split into kept and bought, as a cap on turnover does.
  const turnover = constraints.turnover ?? (problem.costs && { ...problem.costs, most: Infinity });
  const search = { objectives, excess, constraints: { ...constraints, turnover }, pause };
  const steps = Array.from({ length: floorSteps && floorSteps + 1 }, (_, k) => k / floorSteps);
  const wanted = [...new Set([...steps, minDiversification])].sort((a, b) => a - b);

  const relaxed = relaxedSolver(search);
  const floors = shortlistFloors(relaxed, wanted, options, feasibleStart.length);
  const subsets = isConvex(constraints) ? undefined : searchSubsets(search, feasibleStart);
  const { most } = subsets ?? relaxed;
  const levels = floors.map((floor) => floor * most);
  const exact = trace(relaxed, levels);
  let found: (Point & { tradeoff?: Tradeoff })[] = exact;
  let archive: Point[] | undefined;
  if (subsets) {
    const allowed = [
      ...exact.filter(({ weights }) => isFeasible(weights, constraints)),
      ...trace(subsets, levels),
    ];
    found = levels.map((level) => best(search, allowed, level));
  } else if (options.solver === "mopso" && feasibleStart.length > 1) {
    const swarm = runMopso(objectives, constraints, options, random, pause, excess);
    found = levels.map((level) => best(search, swarm, level));
    archive = swarm;
  }

  const kept = [...floors.keys()].filter((k) => found[k] !== found[k + 1]);
  const points = kept.map((k) => found[k]);
  const choice = found[floors.indexOf(minDiversification)];
  const fallback = excess.of(choice.weights) <= 0;
  const measures = measureSurface(search, found, exact, levels);
  const describe = (all: Point[]): NonNullable<Front["swarm"]> => ({
    variance: all.map(({ variance }) => variance),
    diversification: all.map(({ diversification }) => diversification),
    measures,
  });
  const tradeoff = fallback ? undefined : choice.tradeoff;
  return {
    ...describe(points),
    weights: new Matrix(points.map(({ weights }) => weights)),
    minDiversification,
    maxDiversification: most,
    floors: kept.map((k) => floors[k]),
    lowestFloor: floors.length < wanted.length ? floors[0] : undefined,
    excessReturn: points.map(({ weights }) => excess.of(weights)),
    sharpe: points.map((point) => sharpeOf(search, point)),
    residual: kept.map((k) => shortfall(search, found[k], exact[k], levels[k])),
    selected: points.indexOf(choice),
    fallback,
    floorPrice: tradeoff?.gain ? tradeoff.reward / tradeoff.gain : undefined,
    swarm: archive ? describe(archive) : null,
    easedTurnover,
  };
}

function checkInputs({ mean, covariance }: Problem & Expectations, floor: number): void {
  if (!(floor >= 0 && floor <= 1))
    throw new InputError(`minDiversification is ${floor}. Give a share from 0 to 1, such as 0.9.`);
  if (mean.length !== covariance.rows || !Number.isFinite(sum(mean))) {
    throw new InputError(
      `mean has ${mean.filter(Number.isFinite).length} finite expected returns for ${covariance.rows} assets. Give one for each.`,
    );
  }
}

/** A solver under the convex constraints, which are known to be feasible. */
function relaxedSolver({ objectives, excess, constraints, pause }: Search): SharpeSolver {
  // From a single asset, where f₂ is 0, its logarithm takes forty steps to get away.
  const few = heldIn(constraints.upper).slice(0, START_ASSETS);
  const start =
    constraints.turnover?.holdings ??
    constraints.upper.map((_, i) => Number(few.includes(i)) / few.length);
  const region = new Region(constraints);
  return new SharpeSolver(
    objectives,
    excess,
    region,
    region.startSolverOrThrow(Float64Array.from(start), pause),
  );
}

/**
 * The rising `floors`, down to the last whose portfolio holds no more than `shortlist` assets. The
 * floor that was set always stays, so the choice is the same.
 */
function shortlistFloors(
  solver: FloorSolver<Point>,
  floors: number[],
  { minDiversification, shortlist = Number.POSITIVE_INFINITY }: SurfaceOptions,
  assets: number,
): number[] {
  if (assets <= shortlist) return floors;
  const chosen = floors.indexOf(minDiversification);
  for (let k = chosen; k >= 0; k--) {
    const level = floors[k] * solver.most;
    const { weights, diversification } = solver.at(level);
    if (heldIn(weights).length > shortlist) return floors.slice(Math.min(k + 1, chosen));
    // The floor does not bind, so the lower ones give this portfolio too.
    if (diversification > level * (1 + FLOOR_SLACK)) break;
  }
  return floors;
}

/** The optimum at each of the rising `levels` of f₂. One that meets the next level stays. */
function trace<P extends Point>(solver: FloorSolver<P>, levels: number[]): P[] {
  let last: P | undefined;
  return levels.map((level) => {
    const reachable = Math.min(level, solver.most);
    if (!last || !meetsFloor(last, reachable)) last = solver.at(level);
    return last;
  });
}

function meetsFloor({ diversification }: Point, level: number): boolean {
  return diversification >= level * (1 - FLOOR_SLACK);
}

function sharpeOf({ excess }: Search, { weights, variance }: Point): number {
  return sharpeRatio(excess.of(weights), Math.sqrt(variance));
}

/** Lower is better: gains by Sharpe ratio, then losses by variance, then what misses the floor. */
function rank(search: Search, point: Point, level: number): number {
  if (!meetsFloor(point, level)) return PENALTY * (2 - point.diversification / level);
  const sharpe = sharpeOf(search, point);
  return sharpe > 0 ? -sharpe : point.variance / (search.objectives.meanVariance || 1);
}

function best<P extends Point>(search: Search, points: P[], level: number): P {
  const ranks = points.map((point) => rank(search, point, level));
  return points[ranks.indexOf(ranks.reduce((a, b) => Math.min(a, b)))];
}

/** Under constraints that are not convex, the answers are those of the best subsets found. */
function searchSubsets(search: Search, feasibleStart: Float64Array): FloorSolver<Point> {
  const { objectives, excess, constraints, pause } = search;
  const swaps = new SwapSearch(objectives, constraints, pause, excess);
  const held = Float64Array.from(excess.holdings, (weight, i) =>
    constraints.upper[i] ? weight : 0,
  );
  const starts =
    heldIn(held).length <= constraints.maxAssets ? [feasibleStart, held] : [feasibleStart];
  const guesses = starts.map((weights) => objectives.evaluate(weights));
  const goal = (level: number): Goal => ({
    value: (point) => rank(search, point, level),
    minimise: (region, solver) =>
      new SharpeSolver(objectives, excess, region, solver).at(level).tradeoff,
  });
  return {
    most: swaps.improve(tradeoffGoal(objectives, { risk: 0, reward: 1 }), guesses).diversification,
    at: (level) => swaps.improve(goal(level), guesses),
  };
}

/** The share by which a point may fall short of the optimum, or does of the floor. */
function shortfall(search: Search, point: Point, exact: Optimum, level: number): number {
  if (point === exact) return exact.residual;
  const [own, optimal] = [point, exact].map((each) => sharpeOf(search, each));
  const kept = optimal > 0 ? own / optimal : exact.variance / point.variance;
  const shares = [kept, point.diversification / level].filter((share) => share < 1);
  return clamp(1 - Math.min(1, ...shares) + exact.residual, 0, 1);
}

/** A front's measures, over the Sharpe ratio and the floors that are met. */
function measureSurface(
  search: Search,
  found: Point[],
  exact: Point[],
  levels: number[],
): Measures {
  const [points, reference] = [found, exact].map((all) =>
    all
      .flatMap((point, k): Coordinates[] =>
        meetsFloor(point, levels[k]) ? [[-sharpeOf(search, point), levels[k]]] : [],
      )
      .filter(([loss], k, met) => met.slice(k + 1).every(([later]) => later > loss)),
  );
  return { ...measureCoordinates(points, reference), cardinality: new Set(found).size };
}
