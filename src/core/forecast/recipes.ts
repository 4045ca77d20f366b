import { Matrix } from "ml-matrix";
import { HORIZON } from "../risk/bootstrap.ts";
import { filter, type TailRisk, windowVolatility } from "./baselines.ts";
import { DAYS, type Shape, type Tables } from "./network.ts";

/** All that differs between the two networks, worked out for one window. */
export interface Recipe {
  shape: Shape;
  tables: Tables;
  /** A day's target is the loss on one of this many days after it. */
  horizon: number;
  /** AdamW's decay of all weights but the biases. */
  weightDecay: number;
  /** The decay rate of the weights' moving average, which makes the forecast. */
  averaging: number;
  /** What the untrained heads give, in `units`; null for random heads. */
  anchor: TailRisk | null;
}

/** The paper's network: raw returns in, the next day's loss as the target, and plain Adam. */
function plain(returns: Matrix, alpha: number): Recipe {
  return {
    shape: { assets: returns.columns, scoredDays: 1, alpha, ceiling: 1 },
    tables: { inputs: returns, returns, units: Matrix.ones(returns.rows, returns.columns) },
    horizon: 1,
    weightDecay: 0,
    averaging: 0,
    anchor: null,
  };
}

/** Learns a correction to filtered historical simulation. See docs/forecast.md for why. */
function anchored(returns: Matrix, alpha: number): Recipe {
  const { tail, volatility } = filter(returns, alpha);
  // Standardised returns have a mean square ≤ 2, so a CVaR ≤ √(2/α): tanh starts below ½.
  const ceiling = 2 * Math.sqrt(2 / alpha);
  const inputs = returns.clone().divRowVector(windowVolatility(returns));
  return {
    shape: { assets: returns.columns, scoredDays: Math.ceil(DAYS / 2), alpha, ceiling },
    tables: { inputs, returns, units: volatility },
    horizon: HORIZON,
    weightDecay: 10,
    averaging: 0.995,
    anchor: tail,
  };
}

export const RECIPES = { anchored, plain };
