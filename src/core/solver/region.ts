import { UnsolvableError } from "../errors.ts";
import { sum } from "../numeric/statistics.ts";
import { formatCount, formatPercent } from "../phrases.ts";
import { ActiveSet } from "./active-set.ts";
import {
  FEASIBILITY_TOLERANCE,
  type LinearConstraints,
  type SolverConstraints,
} from "./constraints.ts";

/** A smaller weight is what rounding leaves of a zero. */
export const DUST = 1e-14;

/** The share of an asset's weight that lies between `from` and `to`. */
interface Part {
  asset: number;
  from: number;
  to: number;
}

/**
 * The feasible region: the convex constraints, made linear. An asset that may not be held has no
 * variable. Under a cap on turnover, one that is held has two, the part kept and the part bought,
 * so that the cap is one more row: the last, on the parts bought. A row's `above` splits an asset
 * in the same way.
 */
export class Region {
  /** The asset of each variable. */
  readonly assets: number[];
  /** 1 for a variable that is bought, and 0 for one that is kept. */
  readonly bought: number[];
  readonly linear: LinearConstraints;
  private readonly parts: Part[] = [];
  private readonly constraints: SolverConstraints;

  constructor(constraints: SolverConstraints) {
    const { lower, upper, rows, turnover } = constraints;
    const above = rows.find((row) => row.above)?.above;
    upper.forEach((most, asset) => {
      const cuts = [turnover?.holdings[asset] ?? 0, above?.[asset] ?? 0];
      let from = 0;
      for (const cut of [Math.min(...cuts), Math.max(...cuts), most]) {
        const to = Math.min(cut, most);
        if (to > from) this.parts.push({ asset, from, to });
        from = to;
      }
    });
    this.constraints = constraints;
    this.assets = this.parts.map(({ asset }) => asset);
    this.bought = this.parts.map(({ asset, from }) =>
      Number(from >= (turnover?.holdings[asset] ?? Infinity)),
    );
    this.linear = {
      lower: this.parts.map((part) => weightInPart(part, lower[part.asset])),
      upper: this.parts.map(({ from, to }) => to - from),
      rows: rows.map((row) => ({
        ...row,
        coefficients: this.parts.map(({ asset, from }) =>
          from < (row.above?.[asset] ?? 0) ? 0 : row.coefficients[asset],
        ),
      })),
    };
    if (!turnover) return;
    // Purchases exceed sales by the cash, and the two add up to the turnover.
    const cash = 1 - sum(turnover.holdings) - turnover.stranded;
    const most = (turnover.most + cash) / 2;
    this.linear.rows.push({ name: "purchases", coefficients: this.bought, upper: most });
  }

  /** The variables for these weights. */
  split(weights: Float64Array): Float64Array {
    return new Float64Array(this.parts.map((part) => weightInPart(part, weights[part.asset])));
  }

  /** The weights for these variables. */
  join(values: Float64Array): Float64Array {
    const weights = new Float64Array(this.constraints.upper.length);
    for (let i = 0; i < values.length; i++)
      if (values[i] >= DUST) weights[this.assets[i]] += values[i];
    return weights;
  }

  /** A solver at a feasible portfolio found from `start`, or the reason why there is none. */
  startSolver(start: Float64Array, pause: () => void): ActiveSet | string {
    const { lower, upper } = this.constraints;
    const crossed = lower.findIndex((least, asset) => least > upper[asset]);
    if (crossed >= 0) {
      const least = formatPercent(lower[crossed]);
      return `one asset must weigh at least ${least} and at most ${formatPercent(upper[crossed])}`;
    }
    if (sum(upper) < 1 - FEASIBILITY_TOLERANCE) return describeTotal(upper, "reach only");
    if (sum(lower) > 1 + FEASIBILITY_TOLERANCE) return describeTotal(lower, "already take");
    const solver = new ActiveSet(this.linear, this.split(start), pause);
    return solver.infeasibility ?? solver;
  }

  /** The same for constraints that should hold. */
  startSolverOrThrow(start: Float64Array, pause: () => void): ActiveSet {
    const entered = this.startSolver(start, pause);
    if (typeof entered !== "string") return entered;
    throw new UnsolvableError(`No portfolio meets the constraints: ${entered}.`);
  }
}

function weightInPart({ from, to }: Part, weight: number): number {
  return Math.max(Math.min(weight, to) - from, 0);
}

/** "28 assets at 2% each reach only 56%". */
export function describeTotal(bounds: number[], verb: string): string {
  const some = bounds.filter((bound) => bound > 0);
  if (some.length === 0) return "no asset is left to hold";
  const each = new Set(some).size === 1 ? `at ${formatPercent(some[0])} each` : "at their bounds";
  return `${formatCount(some.length, "asset")} ${each} ${verb} ${formatPercent(sum(some))}`;
}
