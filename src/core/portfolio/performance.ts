import { monthsBetween } from "../market/dates.ts";
import { power } from "../numeric/elementary.ts";
import { deviation, mean, quantile, sum } from "../numeric/statistics.ts";
import type { Valuation } from "./wealth.ts";

/** Of monthly returns. The deviation is the sample's, so one month has none. */
interface ReturnMeasures {
  meanReturn: number;
  volatility: number | null;
  sharpe: number | null;
}

export interface Performance {
  months: number;
  finalWealth: number;
  cagr: number;
  net: ReturnMeasures;
  gross: ReturnMeasures;
  /** Over every month end and the start. The mean and the maximum are negative. */
  drawdown: { mean: number; deviation: number; max: number };
  /** Null for an index. The first purchase counts, as a turnover of 1. */
  trading: {
    meanTurnover: number;
    turnoverIqr: number;
    meanFees: number;
    totalFees: number;
    diversificationIndex: number;
    meanAssets: number;
    minAssets: number;
  } | null;
}

/**
 * The measures of Aprea et al. (2025), Table 5, from a strategy's start and at least one month end.
 * Sharpe ratios are those of `excess`: the same valuations, with the risk-free rate taken off their
 * returns.
 */
export function measurePerformance(valuations: Valuation[], excess = valuations): Performance {
  const months = valuations.flatMap(({ month }) => month ?? []);
  const traded = months.flatMap(({ trading }) => trading ?? []);
  const drawdowns = valuations.map(({ drawdown }) => drawdown);
  const turnovers = traded.map(({ turnover }) => turnover);
  const fees = traded.map((trading) => trading.fees);
  const assets = traded.map(({ assetsHeld }) => assetsHeld);
  const growth = months.reduce((product, { netReturn }) => product * (1 + netReturn), 1);
  // A mandate that missed a month has fewer valuations than months.
  const elapsed = monthsBetween(valuations[0].date, valuations[months.length].date);
  return {
    months: months.length,
    finalWealth: valuations[valuations.length - 1].wealth,
    cagr: power(growth, 12 / Math.max(elapsed, 1)) - 1,
    net: returnMeasures("netReturn", valuations, excess),
    gross: returnMeasures("grossReturn", valuations, excess),
    drawdown: {
      mean: mean(drawdowns),
      deviation: deviation(drawdowns, "sample"),
      max: Math.min(...drawdowns),
    },
    trading:
      traded.length === 0
        ? null
        : {
            meanTurnover: mean(turnovers),
            turnoverIqr: quantile(turnovers, 0.75) - quantile(turnovers, 0.25),
            meanFees: mean(fees),
            totalFees: sum(fees),
            diversificationIndex: mean(
              traded.map(({ diversificationIndex }) => diversificationIndex),
            ),
            meanAssets: mean(assets),
            minAssets: Math.min(...assets),
          },
  };
}

function returnMeasures(
  kind: "netReturn" | "grossReturn",
  ...series: Valuation[][]
): ReturnMeasures {
  const [returns, excess] = series.map((valuations) =>
    valuations.flatMap(({ month }) => month?.[kind] ?? []),
  );
  const volatility = returns.length > 1 ? deviation(returns, "sample") : null;
  return {
    meanReturn: mean(returns),
    volatility,
    sharpe: volatility ? mean(excess) / deviation(excess, "sample") : null,
  };
}
