import { Cholesky } from "./cholesky.ts";
import { LIMIT_TOLERANCE, type LinearLimits } from "./limits.ts";
import { Tableau } from "./tableau.ts";

/**
 * Adds `rate` times the second derivative by `variable` and by each of `others` to `totals`.
 * Returns that by itself.
 */
export type Hessian = (
  variable: number,
  others: number[],
  rate: number,
  totals: Float64Array,
) => number;

/** A smooth convex function of the weights. Its derivatives are by all of a tableau's variables. */
export interface Objective {
  /**
   * Writes the gradient, and for each entry the size of the terms that it sums, against which it is
   * judged.
   */
  differentiate(weights: Float64Array, gradient: Float64Array, magnitude: Float64Array): void;
  hessian(weights: Float64Array): Hessian;
}

/** A slope below this share of its magnitude is flat: some hundred times the rounding error. */
const FLAT = 1e-13;
/** The Hessian is factored again when a whole step leaves more than this share of the slope. */
const SLOW = 0.2;
/** Or once it has served for about as many steps as a new factor costs. */
const LEAST_AGE = 4;
const AGE_PER_VARIABLE = 0.1;
/** A move this short is no progress. */
const NO_MOVE = 1e-15;
const STEPS_PER_VARIABLE = 200;

/**
 * Minimises convex functions under linear limits, each from where the last one ended, by the
 * reduced-gradient method of Murtagh and Saunders. Newton steps move the free variables, and the
 * basic ones follow. A variable that meets a bound stops there exactly, and is freed again when the
 * gradient pulls it off.
 */
export class ActiveSet {
  /** The present portfolio, which the next minimisation overwrites. */
  readonly weights: Float64Array;
  /** Why no portfolio meets the rows, if none does. The solver is then of no use. */
  readonly unmet: string | undefined;
  private readonly tableau: Tableau;
  private readonly pause: () => void;
  private free: number[] = [];
  /**
   * Factors the Hessian along the free variables. It is kept for as long as its steps converge
   * quickly.
   */
  private readonly factor: Cholesky;
  private hessian: Hessian = () => 0;
  /** The whole steps taken since the Hessian was factored. */
  private age = 0;
  private readonly gradient: Float64Array;
  private readonly magnitude: Float64Array;
  private readonly slope: Float64Array;
  private readonly slopeMagnitude: Float64Array;
  /** The step of the free variables and then of the basic ones, and where they were before it. */
  private readonly step: Float64Array;
  private readonly origin: Float64Array;

  /** Starts from a portfolio that meets the limits, found from `start`, which need not. */
  constructor(limits: LinearLimits, start: Float64Array, pause: () => void) {
    this.tableau = new Tableau(limits, start);
    this.weights = this.tableau.values.subarray(0, start.length);
    this.pause = pause;
    const vector = (): Float64Array => new Float64Array(this.tableau.values.length);
    this.factor = new Cholesky(start.length);
    this.gradient = vector();
    this.magnitude = vector();
    this.slope = vector();
    this.slopeMagnitude = vector();
    this.step = vector();
    this.origin = vector();
    this.unmet = this.meetRows();
  }

  /**
   * The duality gap: by convexity, no portfolio within the limits lowers the last objective by more
   * than this.
   */
  get gap(): number {
    const { tableau, slope } = this;
    let gap = 0;
    for (let j = 0; j < slope.length; j++) {
      // Weights lie in [0, 1] and rows' values in [−1, 1], so nothing moves by more than 2.
      gap +=
        Math.abs(slope[j]) *
        Math.min(Math.abs(tableau.boundAhead(j, -slope[j]) - tableau.values[j]), 2);
    }
    return gap;
  }

  /**
   * For each row of the limits, what a unit more of its value would add to the last objective: its
   * multiplier.
   */
  get prices(): number[] {
    const { assets, units } = this.tableau;
    return units.map((unit, row) => this.slope[assets + row] / unit).slice(1);
  }

  /** An objective that is `akin` to the last one may go on with that one's Hessian. */
  minimise(objective: Objective, akin = false): void {
    this.differentiate(objective);
    if (!akin || this.age > AGE_PER_VARIABLE * this.free.length + LEAST_AGE)
      this.refactor(objective);
    let moved = true;
    for (let steps = STEPS_PER_VARIABLE * this.slope.length; steps > 0; steps--) {
      this.pause();
      if (this.steepness() <= FLAT) {
        if (!this.release(moved)) return;
        moved = false;
      }
      const steepness = this.steepness();
      this.aim();
      const { length, blocker } = this.ratioTest();
      const taken = length > 0 ? this.advance(objective, length, blocker) : 0;
      moved ||= this.free.some((_, i) => Math.abs(taken * this.step[i]) > NO_MOVE);
      if (taken === length && blocker >= 0) this.block(blocker, objective);
      else if (taken < length || this.steepness() > Math.max(FLAT, SLOW * steepness))
        this.refactor(objective);
      else this.age++;
    }
  }

  /**
   * Brings each row within its bounds in turn, by minimising its distance from them while the
   * earlier rows hold.
   */
  private meetRows(): string | undefined {
    const { assets, limits, units, values, lower, upper } = this.tableau;
    const least = lower.slice();
    const most = upper.slice();
    lower.fill(-Infinity, assets);
    upper.fill(Infinity, assets);
    for (const [row, { name }] of limits.entries()) {
      const j = assets + row;
      const miss = (): number => Math.max(least[j] - values[j], values[j] - most[j]);
      if (miss() > 0) {
        const sign = values[j] < least[j] ? -1 : 1;
        if (sign < 0) upper[j] = least[j];
        else lower[j] = most[j];
        this.minimise(linear(j, sign));
      }
      if (miss() * Math.max(units[row], 1) > LIMIT_TOLERANCE) {
        return `${name} gets no nearer than ${Number((values[j] * units[row]).toPrecision(6))}`;
      }
      lower[j] = Math.min(least[j], values[j]);
      upper[j] = Math.max(most[j], values[j]);
    }
    return undefined;
  }

  private differentiate(objective: Objective): void {
    objective.differentiate(this.weights, this.gradient, this.magnitude);
    this.tableau.reduce(this.gradient, this.magnitude, this.slope, this.slopeMagnitude);
  }

  private variableSteepness(variable: number): number {
    return Math.abs(this.slope[variable]) / this.slopeMagnitude[variable] || 0;
  }

  private steepness(): number {
    let steepest = 0;
    for (const variable of this.free)
      steepest = Math.max(steepest, this.variableSteepness(variable));
    return steepest;
  }

  /**
   * Frees the variables that the gradient pulls hardest, at most doubling their number, and says
   * whether there were any. If the last ones led nowhere it frees only the first, which is Bland's
   * rule against cycling.
   */
  private release(moved: boolean): boolean {
    const { tableau, slope } = this;
    const pulled: number[] = [];
    for (let j = 0; j < slope.length; j++) {
      if (
        tableau.values[j] !== tableau.boundAhead(j, -slope[j]) &&
        this.variableSteepness(j) > FLAT
      )
        pulled.push(j);
    }
    if (moved)
      pulled.sort(
        (first, second) => this.variableSteepness(second) - this.variableSteepness(first),
      );
    for (const variable of pulled.slice(0, moved ? this.free.length + 1 : 1)) this.append(variable);
    return pulled.length > 0;
  }

  /**
   * Frees a variable, and extends the factor by the curvature along its move and the basic
   * variables' answer.
   */
  private append(variable: number): void {
    const { rows, basic } = this.tableau;
    const { free, hessian, step: column } = this;
    free.push(variable);
    const moving = free.slice();
    for (const follower of basic) moving.push(follower);
    for (let place = 0; place < moving.length; place++) column[place] = 0;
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

  /**
   * Factors the present Hessian, having first made basic the variables that are furthest from their
   * bounds.
   */
  private refactor(objective: Objective): void {
    const { tableau, free } = this;
    tableau.rows.forEach((row, k) => {
      const best = this.bestPivot(row, 0);
      if (
        best < 0 ||
        Math.abs(row[free[best]]) * tableau.room(free[best]) <= 2 * tableau.room(tableau.basic[k])
      )
        return;
      free[best] = tableau.pivot(k, free[best]);
    });
    tableau.reduce(this.gradient, this.magnitude, this.slope, this.slopeMagnitude);
    this.hessian = objective.hessian(this.weights);
    this.age = 0;
    this.factor.clear();
    this.free = [];
    for (const variable of free) this.append(variable);
  }

  /**
   * The place among the free variables of the one that best serves as a row's basic variable, or
   * −1.
   */
  private bestPivot(row: Float64Array, leastRoom: number): number {
    const scores = this.free.map(
      (variable) => Math.abs(row[variable]) * (this.tableau.room(variable) + leastRoom),
    );
    const best = Math.max(...scores);
    return best > 0 ? scores.indexOf(best) : -1;
  }

  /** The Newton step. */
  private aim(): void {
    const { free, step, slope } = this;
    for (let i = 0; i < free.length; i++) step[i] = -slope[free[i]];
    this.factor.solve(step);
    this.tableau.rows.forEach((row, k) => {
      let total = 0;
      for (let i = 0; i < free.length; i++) total -= row[free[i]] * step[i];
      step[free.length + k] = total;
    });
  }

  /** The variable at a place in `step`. */
  private moving(place: number): number {
    return place < this.free.length
      ? this.free[place]
      : this.tableau.basic[place - this.free.length];
  }

  /** How much of the step the bounds allow, and the place of the variable that stops it, or −1. */
  private ratioTest(): { length: number; blocker: number } {
    const { tableau, step } = this;
    let length = 1;
    let blocker = -1;
    for (let place = 0; place < this.free.length + tableau.basic.length; place++) {
      if (step[place] === 0) continue;
      const variable = this.moving(place);
      const reach =
        (tableau.boundAhead(variable, step[place]) - tableau.values[variable]) / step[place];
      if (reach < length || (reach === length && blocker >= 0 && variable < this.moving(blocker))) {
        length = reach;
        blocker = place;
      }
    }
    return { length, blocker };
  }

  /**
   * Takes `length` of the step, halved until it does not overshoot the minimum by much. Returns
   * what it took.
   */
  private advance(objective: Objective, length: number, blocker: number): number {
    const { tableau, free, step, origin, slope, slopeMagnitude } = this;
    const { values, lower, upper } = tableau;
    const count = free.length + tableau.basic.length;
    for (let place = 0; place < count; place++) origin[place] = values[this.moving(place)];
    let allowed = 0;
    for (let i = 0; i < free.length; i++) {
      allowed +=
        FLAT * slopeMagnitude[free[i]] * Math.abs(step[i]) - (slope[free[i]] * step[i]) / 2;
    }
    for (let taken = length; ; taken /= 2) {
      for (let place = 0; place < count; place++) {
        const j = this.moving(place);
        values[j] =
          place === blocker && taken === length
            ? tableau.boundAhead(j, step[place])
            : Math.min(Math.max(origin[place] + taken * step[place], lower[j]), upper[j]);
      }
      this.differentiate(objective);
      let rise = 0;
      for (let i = 0; i < free.length; i++) rise += slope[free[i]] * step[i];
      if (rise <= allowed || taken === 0) return taken;
    }
  }

  /** Holds a variable at the bound it has met. A basic one hands its row to a free one. */
  private block(place: number, objective: Objective): void {
    const { tableau, free } = this;
    if (place < free.length) {
      free.splice(place, 1);
      this.factor.remove(place);
      return;
    }
    const row = place - free.length;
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
