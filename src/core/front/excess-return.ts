import { dot, sum } from "../numeric/statistics.ts";
import type { Turnover } from "../solver/constraints.ts";

/** Linear costs of trading from the holdings, each a share of the value traded. */
interface TradingCosts extends Omit<Turnover, "most"> {
  purchase: number;
  sale: number;
}

/** What the third objective is made of. Returns are over the horizon of the covariance. */
export interface Expectations {
  /** μ, each asset's expected return. */
  mean: number[];
  riskFree?: number;
  costs?: TradingCosts;
}

/**
 * The third objective, μ′w − r − cost(w − w̃). Sales are purchases less the cash, so it is
 * μ′w − `roundTrip`·purchases − `hurdle`.
 */
export class ExcessReturn {
  readonly mean: number[];
  readonly holdings: number[];
  readonly roundTrip: number;
  readonly hurdle: number;

  constructor({ mean, riskFree = 0, costs }: Expectations) {
    this.mean = mean;
    this.holdings = costs?.holdings ?? mean.map(() => 0);
    this.roundTrip = costs ? costs.purchase + costs.sale : 0;
    this.hurdle = riskFree - (costs ? costs.sale * (1 - sum(costs.holdings) - costs.stranded) : 0);
  }

  of(weights: Float64Array): number {
    const purchases = sum(this.holdings.map((held, asset) => Math.max(weights[asset] - held, 0)));
    return dot(this.mean, weights) - this.roundTrip * purchases - this.hurdle;
  }
}
