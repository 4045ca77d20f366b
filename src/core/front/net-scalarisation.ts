import { dot } from "../numeric/statistics.ts";
import type { Hessian, Objective } from "../solver/active-set.ts";
import type { Region } from "../solver/region.ts";
import type { ExcessReturn } from "./excess-return.ts";
import type { Objectives, Point } from "./objectives.ts";
import { Scalarisation, type Tradeoff } from "./scalarisation.ts";

/**
 * A trade-off in all three objectives, over a region's variables. The part of an asset that is kept
 * and the part that is bought differ only in return, so f₁ and f₂ are worked out once for both.
 */
export class NetScalarisation implements Objective {
  /** The caller sets it before each minimisation. */
  readonly tradeoff: Required<Tradeoff> = { risk: 0, reward: 1, gain: 0 };
  /** Each variable's excess return. */
  readonly returns: Float64Array;
  /** Each variable's place among the assets that may be held. What follows is over those. */
  private readonly places: number[];
  private readonly objectives: Objectives;
  private readonly scalarisation: Scalarisation;
  private readonly weights: Float64Array;
  private readonly gradient: Float64Array;
  private readonly magnitude: Float64Array;

  /** The `region` splits the holdings if trading has a cost. */
  constructor(objectives: Objectives, { mean, roundTrip, hurdle }: ExcessReturn, region: Region) {
    const assets = [...new Set(region.assets)];
    this.returns = new Float64Array(
      region.assets.map((asset, part) => mean[asset] - roundTrip * region.bought[part] - hurdle),
    );
    this.places = region.assets.map((asset) => assets.indexOf(asset));
    this.objectives = objectives.over(assets);
    this.scalarisation = new Scalarisation(this.objectives, this.tradeoff);
    this.weights = new Float64Array(assets.length);
    this.gradient = new Float64Array(assets.length);
    this.magnitude = new Float64Array(assets.length);
  }

  /** f₁, f₂ and `gain` times the excess return. */
  evaluate(values: Float64Array): Omit<Point, "weights"> & { gained: number } {
    const { variance, diversification } = this.objectives.evaluate(this.join(values));
    return { variance, diversification, gained: this.tradeoff.gain * dot(this.returns, values) };
  }

  differentiate(values: Float64Array, gradient: Float64Array, magnitude: Float64Array): void {
    const { places, returns } = this;
    const { gain } = this.tradeoff;
    this.scalarisation.differentiate(this.join(values), this.gradient, this.magnitude);
    for (let i = 0; i < places.length; i++) {
      gradient[i] = this.gradient[places[i]] - gain * returns[i];
      magnitude[i] = this.magnitude[places[i]] + gain * Math.abs(returns[i]);
    }
    for (let row = places.length; row < gradient.length; row++) gradient[row] = magnitude[row] = 0;
  }

  hessian(values: Float64Array): Hessian {
    const hessian = this.scalarisation.hessian(this.join(values));
    const { places } = this;
    // A row's value is no asset, and the scalarisation skips whatever lies beyond them.
    const place = (variable: number): number =>
      variable < places.length ? places[variable] : variable;
    return (variable, others, rate, totals) =>
      hessian(place(variable), others.map(place), rate, totals);
  }

  private join(values: Float64Array): Float64Array {
    const { places, weights } = this;
    weights.fill(0);
    for (let i = 0; i < places.length; i++) weights[places[i]] += values[i];
    return weights;
  }
}
