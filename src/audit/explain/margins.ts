/** What determined an asset's weight, under the three-objective rule. */
import type { Binding } from "../../core/constraints/constraint.ts";
import type { Surface } from "../../core/front/surface.ts";
import { dot } from "../../core/numeric/statistics.ts";

/**
 * What moving wealth into the asset, from the portfolio as a whole, would be worth: as monthly
 * returns on the sum moved, before costs. With no cost or constraint, they sum to 0 for a holding.
 */
export interface Margins {
  expectedReturn: number;
  /** The volatility added, priced at the portfolio's Sharpe ratio. */
  risk: number;
  /** The diversification added, priced at what the floor costs. */
  diversification: number;
  /**
   * `limit`: a constraint on this asset. `no-gain`: it is not held, and the margins sum to a loss.
   * `friction`: it is not traded, because of costs or of constraints on the whole portfolio.
   * `balance`: it is traded to where the margins, costs and constraints cancel.
   */
  heldBy: "limit" | "no-gain" | "friction" | "balance";
}

interface Position {
  asset: number;
  weights: number[];
  mean: number[];
  /** What a little more of it adds to f₁ and f₂, where 1 is the portfolio's own mean. */
  marginalVariance: number;
  marginalDiversification: number;
  traded: boolean;
  limits: Binding[];
}

/** There are none for the fallback or a swarm's point, which do not maximise the Sharpe ratio. */
export function findMargins(surface: Surface, position: Position): Margins | undefined {
  const { floorPrice, excessReturn, selected } = surface;
  if (floorPrice === undefined) return undefined;
  const { asset, weights, mean, traded, limits } = position;
  const expectedReturn = mean[asset] - dot(mean, weights);
  const risk = excessReturn[selected] * (1 - position.marginalVariance);
  const diversification = 2 * floorPrice * (position.marginalDiversification - 1);
  let heldBy: Margins["heldBy"] = traded && weights[asset] > 0 ? "balance" : "friction";
  if (weights[asset] === 0 && expectedReturn + risk + diversification <= 0) heldBy = "no-gain";
  if (limits.some((limit) => limit.asset)) heldBy = "limit";
  return { expectedReturn, risk, diversification, heldBy };
}
