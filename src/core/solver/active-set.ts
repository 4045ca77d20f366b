import { clamp } from "../numeric/statistics.ts";
import { Cholesky } from "./cholesky.ts";
import { FEASIBILITY_TOLERANCE, type LinearConstraints } from "./constraints.ts";
import { Tableau } from "./tableau.ts";

/** Adds `rate`·H[variable, others] to `totals`, and returns H[variable, variable]. */
export type Hessian = (
  variable: number,
  others: number[],
  rate: number,
  totals: Float64Array,
) => number;

/** A smooth convex function of the weights, differentiated over all of a tableau's variables. */
export interface Objective {
  /** Writes the gradient, and the size of each entry's terms, which scales its tolerance. */
  differentiate(weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void;
  hessian(weights: Float64Array): Hessian;
}

/** A gradient below this share of its magnitude is zero: some hundred times the rounding error. */
const TOLERANCE = 1e-13;
/** The Hessian is refactored when a full step leaves more than this share of the gradient. */
const SLOW_RATE = 0.2;
/** Or once it has served for about as many steps as a new factor costs. */
const MIN_AGE = 4;
const AGE_PER_VARIABLE = 0.1;
/** A move this short is no progress. */
const MIN_MOVE = 1e-15;
const STEPS_PER_VARIABLE = 200;

/**
 * Minimises convex functions under linear constraints, each warm-started from the last, by the
 * reduced-gradient method of Murtagh and Saunders. Newton steps move the free (superbasic)
 * variables, and the basic ones follow. A variable that meets a bound stops there exactly, and is
 * freed again when the gradient points away from it.
 */
export class ActiveSet {
  /** The present portfolio, which the next minimisation overwrites. */
  readonly weights: Float64Array;
  /** Why no portfolio meets the rows, if none does. The solver is then of no use. */
  readonly infeasibility: string | undefined;
  private readonly tableau: Tableau;
  private readonly pause: () => void;
  private free: number[] = [];
  /** Of the reduced Hessian. It is reused for as long as its steps converge quickly. */
  private readonly factor: Cholesky;
  private hessian: Hessian = () => 0;
  /** The full steps taken since the Hessian was factored. */
  private age = 0;
  private readonly gradient: Float64Array;
  private readonly magnitude: Float64Array;
  private readonly reduced: Float64Array;
  private readonly reducedMagnitude: Float64Array;
  /** The step of the free variables and then of the basic ones, and where they were before it. */
  private readonly step: Float64Array;
  private readonly origin: Float64Array;

  /** Starts from a portfolio that meets the constraints, found from `start`, which need not. */
  constructor(constraints: LinearConstraints, start: Float64Array, pause: () => void) {
    this.tableau = new Tableau(constraints, start);
    this.weights = this.tableau.values.subarray(0, start.length);
    this.pause = pause;
    const vector = (): Float64Array => new Float64Array(this.tableau.values.length);
    this.factor = new Cholesky(start.length);
    this.gradient = vector();
    this.magnitude = vector();
    this.reduced = vector();
    this.reducedMagnitude = vector();
    this.step = vector();
    this.origin = vector();
    this.infeasibility = this.phaseOne();
  }

  /** The duality gap: by convexity, a bound on how far the last objective is above its minimum. */
  get gap(): number {
    const { tableau, reduced } = this;
    let gap = 0;
    for (let j = 0; j < reduced.length; j++) {
      // Weights lie in [0, 1] and rows' values in [−1, 1], so nothing moves by more than 2.
      const distance = Math.abs(tableau.boundAhead(j, -reduced[j]) - tableau.values[j]);
      gap += Math.abs(reduced[j]) * Math.min(distance, 2);
    }
    return gap;
  }

  /** The Lagrange multiplier of each row: the objective's slope in its value. */
  get multipliers(): number[] {
    const { assets, units } = this.tableau;
    return units.map((unit, row) => this.reduced[assets + row] / unit).slice(1);
  }

  /**
   * With `reuseHessian`, an objective near the last one may go on with that one's Hessian. A wider
   * `tolerance` gives a rough answer sooner.
   */
  minimise(objective: Objective, reuseHessian = false, tolerance = TOLERANCE): void {
    this.differentiate(objective);
    const stale = this.age > AGE_PER_VARIABLE * this.free.length + MIN_AGE;
    if (!reuseHessian || stale) this.refactor(objective);
    let moved = true;
    for (let steps = STEPS_PER_VARIABLE * this.reduced.length; steps > 0; steps--) {
      this.pause();
      if (this.residual() <= tolerance) {
        if (!this.release(moved, tolerance)) return;
        moved = false;
      }
      const residual = this.residual();
      this.newtonStep();
      const { length, blocker } = this.ratioTest();
      const taken = length > 0 ? this.lineSearch(objective, length, blocker) : 0;
      moved ||= this.free.some((_, i) => Math.abs(taken * this.step[i]) > MIN_MOVE);
      if (taken === length && blocker >= 0) this.block(blocker, objective);
      else if (taken < length || this.residual() > Math.max(tolerance, SLOW_RATE * residual))
        this.refactor(objective);
      else this.age++;
    }
  }

  /** Phase one: minimises each row's violation in turn, while the earlier rows hold. */
  private phaseOne(): string | undefined {
    const { assets, constraints, units, values, lower, upper } = this.tableau;
    const least = lower.slice();
    const most = upper.slice();
    lower.fill(-Infinity, assets);
    upper.fill(Infinity, assets);
    for (const [row, { name, unit = 1 }] of constraints.entries()) {
      const j = assets + row;
      const violation = (): number => Math.max(least[j] - values[j], values[j] - most[j]);
      if (violation() > 0) {
        const sign = values[j] < least[j] ? -1 : 1;
        if (sign < 0) upper[j] = least[j];
        else lower[j] = most[j];
        this.minimise(linear(j, sign));
      }
      if (violation() * Math.max(units[row], 1) > FEASIBILITY_TOLERANCE) {
        return `${name} gets no nearer than ${Number((values[j] * units[row] * unit).toPrecision(6))}`;
      }
      lower[j] = Math.min(least[j], values[j]);
      upper[j] = Math.max(most[j], values[j]);
    }
    return undefined;
  }

  private differentiate(objective: Objective): void {
    objective.differentiate(this.weights, this.gradient, this.magnitude);
    this.tableau.reduce(this.gradient, this.magnitude, this.reduced, this.reducedMagnitude);
  }

  private relativeGradient(variable: number): number {
    return Math.abs(this.reduced[variable]) / this.reducedMagnitude[variable] || 0;
  }

  private residual(): number {
    let largest = 0;
    for (const j of this.free) largest = Math.max(largest, this.relativeGradient(j));
    return largest;
  }

  /**
   * Frees the variables with the steepest reduced gradients, at most doubling their number, and
   * says whether there were any. After a degenerate step it frees only the first, which is Bland's
   * rule against cycling.
   */
  private release(moved: boolean, tolerance: number): boolean {
    const { tableau, reduced } = this;
    const entering: number[] = [];
    for (let j = 0; j < reduced.length; j++) {
      const blocked = tableau.values[j] === tableau.boundAhead(j, -reduced[j]);
      if (!blocked && this.relativeGradient(j) > tolerance) entering.push(j);
    }
    if (moved) entering.sort((a, b) => this.relativeGradient(b) - this.relativeGradient(a));
    for (const variable of entering.slice(0, moved ? this.free.length + 1 : 1))
      this.append(variable);
    return entering.length > 0;
  }

  /** Frees a variable, and extends the factor by its column of the reduced Hessian. */
  private append(variable: number): void {
    const { rows, basic } = this.tableau;
    const { free, hessian, step: column } = this;
    free.push(variable);
    const moving = free.slice();
    for (const j of basic) moving.push(j);
    for (let index = 0; index < moving.length; index++) column[index] = 0;
    let magnitude = Math.abs(hessian(variable, moving, 1, column));
    for (let k = 0; k < rows.length; k++) {
      const rate = -rows[k][variable];
      if (rate !== 0) magnitude += rate * rate * Math.abs(hessian(basic[k], moving, rate, column));
    }
    for (let k = 0; k < rows.length; k++) {
      for (let i = 0; i < free.length; i++) column[i] -= rows[k][free[i]] * column[free.length + k];
    }
    this.factor.append(column, magnitude);
    this.pause();
  }

  /** Makes basic the variables furthest from their bounds, then factors the current Hessian. */
  private refactor(objective: Objective): void {
    const { tableau, free } = this;
    tableau.rows.forEach((row, k) => {
      const best = this.bestPivot(row, 0);
      if (best < 0) return;
      const score = Math.abs(row[free[best]]) * tableau.slack(free[best]);
      if (score <= 2 * tableau.slack(tableau.basic[k])) return;
      free[best] = tableau.pivot(k, free[best]);
    });
    tableau.reduce(this.gradient, this.magnitude, this.reduced, this.reducedMagnitude);
    this.hessian = objective.hessian(this.weights);
    this.age = 0;
    this.factor.clear();
    this.free = [];
    for (const variable of free) this.append(variable);
  }

  /** The index in `free` of the best variable to enter the basis in this row, or −1. */
  private bestPivot(row: Float64Array, minSlack: number): number {
    const scores = this.free.map((j) => Math.abs(row[j]) * (this.tableau.slack(j) + minSlack));
    const best = Math.max(...scores);
    return best > 0 ? scores.indexOf(best) : -1;
  }

  private newtonStep(): void {
    const { free, step, reduced } = this;
    for (let i = 0; i < free.length; i++) step[i] = -reduced[free[i]];
    this.factor.solve(step);
    this.tableau.rows.forEach((row, k) => {
      let total = 0;
      for (let i = 0; i < free.length; i++) total -= row[free[i]] * step[i];
      step[free.length + k] = total;
    });
  }

  /** The variable at an index of `step`. */
  private moving(index: number): number {
    const { free, tableau } = this;
    return index < free.length ? free[index] : tableau.basic[index - free.length];
  }

  /** How much of the step the bounds allow, and the index of the blocking variable, or −1. */
  private ratioTest(): { length: number; blocker: number } {
    const { tableau, step } = this;
    let length = 1;
    let blocker = -1;
    for (let index = 0; index < this.free.length + tableau.basic.length; index++) {
      if (step[index] === 0) continue;
      const j = this.moving(index);
      const ratio = (tableau.boundAhead(j, step[index]) - tableau.values[j]) / step[index];
      if (ratio < length || (ratio === length && blocker >= 0 && j < this.moving(blocker))) {
        length = ratio;
        blocker = index;
      }
    }
    return { length, blocker };
  }

  /** Halves `length` until the step does not overshoot the minimum much, and returns it. */
  private lineSearch(objective: Objective, length: number, blocker: number): number {
    const { tableau, free, step, origin, reduced, reducedMagnitude } = this;
    const { values, lower, upper } = tableau;
    const count = free.length + tableau.basic.length;
    for (let index = 0; index < count; index++) origin[index] = values[this.moving(index)];
    let allowed = 0;
    for (let i = 0; i < free.length; i++) {
      const j = free[i];
      allowed += TOLERANCE * reducedMagnitude[j] * Math.abs(step[i]) - (reduced[j] * step[i]) / 2;
    }
    for (let taken = length; ; taken /= 2) {
      for (let index = 0; index < count; index++) {
        const j = this.moving(index);
        values[j] =
          index === blocker && taken === length
            ? tableau.boundAhead(j, step[index])
            : clamp(origin[index] + taken * step[index], lower[j], upper[j]);
      }
      this.differentiate(objective);
      let derivative = 0;
      for (let i = 0; i < free.length; i++) derivative += reduced[free[i]] * step[i];
      if (derivative <= allowed || taken === 0) return taken;
    }
  }

  /** Fixes a variable at the bound it has met. A basic one leaves the basis for a free one. */
  private block(index: number, objective: Objective): void {
    const { tableau, free } = this;
    if (index < free.length) {
      free.splice(index, 1);
      this.factor.remove(index);
      return;
    }
    const row = index - free.length;
    const [entering] = free.splice(this.bestPivot(tableau.rows[row], 1e-3), 1);
    tableau.pivot(row, entering);
    this.refactor(objective);
  }
}

/** One of a tableau's variables, or with a negative sign its opposite. */
export function linear(variable: number, sign: number): Objective {
  return {
    differentiate(_weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
      gradient.fill(0)[variable] = sign;
      magnitude.fill(1);
    },
    hessian: () => () => 0,
  };
}
