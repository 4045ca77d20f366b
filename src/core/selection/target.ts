/** From a front to the portfolio to hold. */
import { Matrix } from "ml-matrix";
import { bindingConstraints, checkCompliance } from "../constraints/compliance.ts";
import { type Binding, type Constraint, NO_SLACK } from "../constraints/constraint.ts";
import type { Surface } from "../front/surface.ts";
import { sum } from "../numeric/statistics.ts";
import { type Fees, tradeFee } from "../portfolio/fees.ts";
import {
  alignedWeights,
  type Holdings,
  noTradePortfolio,
  type Portfolio,
  toPortfolio,
} from "../portfolio/weights.ts";
import type { Covariance } from "../risk/moments.ts";
import { type Selection, selectMaxSharpe } from "./select.ts";

export interface TargetOptions {
  /** A month's return. */
  riskFree: number;
  constraints: Constraint[];
  /** Given if the choice accounts for costs. Each Sharpe ratio is then net of these fees. */
  fees?: Fees;
}

/** If the holdings are kept, `selected` is one past the front's last point. */
export interface Target extends Portfolio, Selection {
  /** The Sharpe ratio of not trading, if that was a candidate. */
  standstillSharpe?: number;
  /** Absent if there are no constraints. */
  binding?: Binding[];
}

/**
 * The portfolio with the highest Sharpe ratio, of the `front` (points × assets) and perhaps the
 * `holdings`.
 */
export function chooseTarget(
  front: Matrix,
  scenarios: { assets: string[]; mean: number[]; covariance: Covariance },
  holdings: Holdings | undefined,
  { riskFree, constraints, fees }: TargetOptions,
): Target {
  const { assets } = scenarios;
  const points = front.to2DArray();
  const costs = fees && holdings ? tradingCosts(points, assets, holdings, fees) : [];
  const still = fees && holdings && noTradePortfolio(holdings);
  const mayStay =
    still?.assets.every((asset) => assets.includes(asset)) &&
    checkCompliance(constraints, still).every(({ slack }) => slack >= -NO_SLACK);
  const candidates = still && mayStay ? [...points, alignedWeights(still, assets)] : points;
  const { sharpe, ...choice } = selectMaxSharpe(new Matrix(candidates), scenarios, riskFree, costs);
  const from = choice.selected < points.length ? holdings : undefined;
  return {
    ...withBinding(toPortfolio(assets, candidates[choice.selected]), constraints, from),
    ...choice,
    sharpe: sharpe.slice(0, points.length),
    standstillSharpe: sharpe[points.length],
  };
}

/** The point that the three-objective search has chosen. */
export function surfaceTarget(
  { weights, sharpe, selected, fallback }: Surface,
  assets: string[],
  holdings: Holdings | undefined,
  constraints: Constraint[],
): Target {
  const portfolio = toPortfolio(assets, weights.getRow(selected));
  return { ...withBinding(portfolio, constraints, holdings), sharpe, selected, fallback };
}

function withBinding(
  portfolio: Portfolio,
  constraints: Constraint[],
  from?: Holdings,
): Portfolio & Pick<Target, "binding"> {
  if (constraints.length === 0) return portfolio;
  return {
    ...portfolio,
    binding: bindingConstraints(checkCompliance(constraints, portfolio, from)),
  };
}

/** The fees of trading to each portfolio, as a share of wealth. */
function tradingCosts(
  portfolios: number[][],
  assets: string[],
  holdings: Holdings,
  fees: Fees,
): number[] {
  const drifted = alignedWeights(holdings, [...new Set([...assets, ...holdings.assets])]);
  const { wealth } = holdings;
  return portfolios.map(
    (weights) =>
      sum(drifted.map((held, asset) => tradeFee(((weights[asset] ?? 0) - held) * wealth, fees))) /
      wealth,
  );
}
