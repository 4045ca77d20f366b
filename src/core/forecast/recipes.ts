import { Matrix } from "ml-matrix";
import { indices, rowsOf } from "../numeric/matrix.ts";
import { HORIZON } from "../risk/bootstrap.ts";
import { filter, type TailRisk, windowVolatility } from "./baselines.ts";
import { DAYS, type Shape, type Tables } from "./network.ts";

/** All that differs between the networks, worked out for one window. */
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

/** The most series that the pooled network reads. */
const BASKETS = 32;

/** An input for each asset, and a CVaR head that reads every asset's VaR. */
function perAsset({ columns }: Matrix): Pick<Shape, "assets" | "features" | "cvarReadsState"> {
  return { assets: columns, features: columns, cvarReadsState: false };
}

/** The paper's network: raw returns in, the next day's loss as the target, and plain Adam. */
function plain(returns: Matrix, alpha: number): Recipe {
  return {
    shape: { ...perAsset(returns), scoredDays: 1, alpha, ceiling: 1 },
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
    shape: { ...perAsset(returns), scoredDays: Math.ceil(DAYS / 2), alpha, ceiling },
    tables: { inputs, returns, units: volatility },
    horizon: HORIZON,
    weightDecay: 10,
    averaging: 0.995,
    anchor: tail,
  };
}

/**
 * `anchored` for many assets: only its heads grow, and in proportion. The LSTM reads baskets of
 * assets of like volatility, each the sum of its members' inputs over its own root mean square.
 */
function pooled(returns: Matrix, alpha: number): Recipe {
  const { shape, tables, ...rest } = anchored(returns, alpha);
  const features = Math.min(BASKETS, shape.assets);
  const volatility = windowVolatility(returns);
  const ranked = indices(shape.assets).sort((a, b) => volatility[a] - volatility[b]);
  const baskets = new Matrix(returns.rows, features);
  const inputs = rowsOf(tables.inputs);
  for (const [day, sums] of rowsOf(baskets).entries())
    for (let rank = 0; rank < ranked.length; rank++)
      sums[Math.floor((rank * features) / ranked.length)] += inputs[day][ranked[rank]];
  return {
    ...rest,
    shape: { ...shape, features, cvarReadsState: true },
    tables: { ...tables, inputs: baskets.divRowVector(windowVolatility(baskets)) },
  };
}

export const RECIPES = { anchored, plain, pooled };
