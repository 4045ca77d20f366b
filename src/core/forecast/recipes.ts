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
  decay: number;
  /** The memory of the moving average of the weights that makes the forecast. */
  averaging: number;
  /** What the untrained heads give, in `units`; null for random heads. */
  anchor: TailRisk | null;
}

/**
 * The paper's network: raw returns in, the next day's loss as the target, and Adam with nothing
 * added.
 */
function plain(returns: Matrix, alpha: number): Recipe {
  return {
    shape: { assets: returns.columns, scoredDays: 1, alpha, ceiling: 1 },
    tables: { inputs: returns, returns, units: Matrix.ones(returns.rows, returns.columns) },
    horizon: 1,
    decay: 0,
    averaging: 0,
    anchor: null,
  };
}

/**
 * Starts as filtered historical simulation and learns a correction to it. docs/forecast.md tells
 * how it was chosen.
 */
function anchored(returns: Matrix, alpha: number): Recipe {
  const { tail, volatility } = filter(returns, alpha);
  // Standardised returns have a mean square of at most 2, so a CVaR of at most √(2/α): tanh starts
  // below a half.
  const ceiling = 2 * Math.sqrt(2 / alpha);
  return {
    shape: { assets: returns.columns, scoredDays: Math.ceil(DAYS / 2), alpha, ceiling },
    tables: {
      inputs: returns.clone().divRowVector(windowVolatility(returns)),
      returns,
      units: volatility,
    },
    horizon: HORIZON,
    decay: 10,
    averaging: 0.995,
    anchor: tail,
  };
}

export const RECIPES = { anchored, plain };
