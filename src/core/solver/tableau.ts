import { clamp, dot } from "../numeric/statistics.ts";
import type { LinearConstraint, LinearConstraints } from "./constraints.ts";

/** Smaller entries are what rounding leaves of a zero. */
const DROP_TOLERANCE = 1e-11;

/**
 * The constraints in the form of the simplex method. The variables are the weights and then the
 * value of each row, the budget first, so that every constraint is a bound on one variable. Each
 * row has a basic variable, which follows the others: when variable j rises by 1, `basic[k]` falls
 * by `rows[k][j]`.
 */
export class Tableau {
  readonly assets: number;
  readonly constraints: LinearConstraint[];
  /** What each row was divided by, to make its largest coefficient 1. */
  readonly units: number[];
  readonly values: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rows: Float64Array[];
  readonly basic: number[];

  /** Starts at `start`, clamped to the weights' bounds. The rows' bounds may not hold yet. */
  constructor({ lower, upper, rows }: LinearConstraints, start: Float64Array) {
    const weights = start.map((weight, asset) => clamp(weight, lower[asset], upper[asset]));
    const constraints = [
      { name: "the sum of the weights", coefficients: lower.map(() => 1), lower: 1, upper: 1 },
      ...rows,
    ];
    const units = constraints.map(
      ({ coefficients }) => Math.max(...coefficients.map(Math.abs)) || 1,
    );
    this.assets = weights.length;
    this.constraints = constraints;
    this.units = units;
    const withRows = (
      head: Iterable<number>,
      value: (row: LinearConstraint) => number,
    ): Float64Array =>
      Float64Array.of(...head, ...constraints.map((row, k) => value(row) / units[k]));
    this.values = withRows(weights, (row) => dot(row.coefficients, weights));
    this.lower = withRows(lower, (row) => row.lower ?? -Infinity);
    this.upper = withRows(upper, (row) => row.upper ?? Infinity);
    this.basic = constraints.map((_, k) => this.assets + k);
    this.rows = constraints.map(({ coefficients }, k) =>
      this.values.map((_, j) =>
        j < this.assets ? -coefficients[j] / units[k] : Number(j === this.basic[k]),
      ),
    );
  }

  /** How far a variable is from its nearer bound. */
  slack(variable: number): number {
    const value = this.values[variable];
    return Math.min(value - this.lower[variable], this.upper[variable] - value, 1);
  }

  /** The bound that a variable meets if it moves with the sign of `direction`. */
  boundAhead(variable: number, direction: number): number {
    return direction > 0 ? this.upper[variable] : this.lower[variable];
  }

  /** Makes `entering` the basic variable of a row, and returns the leaving variable. */
  pivot(row: number, entering: number): number {
    const pivotRow = this.rows[row];
    const pivot = pivotRow[entering];
    for (let j = 0; j < pivotRow.length; j++) pivotRow[j] /= pivot;
    for (const other of this.rows) {
      const multiple = other[entering];
      if (other === pivotRow || multiple === 0) continue;
      for (let j = 0; j < other.length; j++) {
        const entry = other[j] - multiple * pivotRow[j];
        other[j] = Math.abs(entry) < DROP_TOLERANCE ? 0 : entry;
      }
    }
    const leaving = this.basic[row];
    this.basic[row] = entering;
    return leaving;
  }

  /** The reduced gradient, and the size of the terms that each of its entries sums. */
  reduce(
    gradient: Float64Array,
    magnitude: Float64Array,
    reduced: Float64Array,
    reducedMagnitude: Float64Array,
  ): void {
    reduced.set(gradient);
    reducedMagnitude.set(magnitude);
    for (let k = 0; k < this.rows.length; k++) {
      const row = this.rows[k];
      const slope = gradient[this.basic[k]];
      const size = magnitude[this.basic[k]];
      if (size === 0) continue;
      for (let j = 0; j < row.length; j++) {
        reduced[j] -= slope * row[j];
        reducedMagnitude[j] += size * Math.abs(row[j]);
      }
    }
  }
}
