import { daysBetween } from "../market/dates.ts";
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
 * returns. A mandate's rows may lie more or less than a month apart, so each has its span.
 */
export function measurePerformance(
  valuations: Valuation[],
  excess = valuations,
  spans = monthSpans(valuations),
  elapsed = sum(spans),
): Performance {
  const months = valuations.flatMap(({ month }) => month ?? []);
  const traded = months.flatMap(({ trading }) => trading ?? []);
  const drawdowns = valuations.map(({ drawdown }) => drawdown);
  const turnovers = traded.map(({ turnover }) => turnover);
  const fees = traded.map((trading) => trading.fees);
  const assets = traded.map(({ assetsHeld }) => assetsHeld);
  const growth = months.reduce((product, { netReturn }) => product * (1 + netReturn), 1);
  return {
    months: Math.max(Math.round(sum(spans)), 1),
    finalWealth: valuations[valuations.length - 1].wealth,
    cagr: power(growth, 12 / elapsed) - 1,
    net: returnMeasures("netReturn", spans, valuations, excess),
    gross: returnMeasures("grossReturn", spans, valuations, excess),
    drawdown: {
      mean: mean(drawdowns),
      deviation: deviation(drawdowns, "sample"),
      max: Math.min(...drawdowns),
    },
    trading:
      traded.length === 0
        ? null
        : {
            meanTurnover: sum(turnovers) / sum(spans),
            turnoverIqr: quantile(turnovers, 0.75) - quantile(turnovers, 0.25),
            meanFees: sum(fees) / sum(spans),
            totalFees: sum(fees),
            diversificationIndex: mean(
              traded.map(({ diversificationIndex }) => diversificationIndex),
            ),
            meanAssets: mean(assets),
            minAssets: Math.min(...assets),
          },
  };
}

/** The months that each return covers. From one month's end to another's is a whole number. */
export function monthSpans(valuations: Valuation[]): number[] {
  return valuations.flatMap(({ date, month }, i) => {
    if (!month) return [];
    const months = (12 * Math.max(daysBetween(valuations[i - 1]?.date ?? date, date), 1)) / 365.25;
    const whole = Math.round(months);
    return whole > 0 && Math.abs(months - whole) < 0.25 ? whole : months;
  });
}

/** A return over k months has k times a month's mean, and k times its variance. */
function returnMeasures(
  kind: "netReturn" | "grossReturn",
  spans: number[],
  ...series: Valuation[][]
): ReturnMeasures {
  const [own, excess] = series.map((valuations) => {
    const returns = valuations.flatMap(({ month }) => month?.[kind] ?? []);
    const monthly = sum(returns) / sum(spans);
    const scaled = returns.map((value, i) =>
      spans[i] === 1 ? value : monthly + (value - spans[i] * monthly) / Math.sqrt(spans[i]),
    );
    return { mean: monthly, deviation: returns.length > 1 ? deviation(scaled, "sample") : null };
  });
  const sharpe = own.deviation && excess.deviation ? excess.mean / excess.deviation : null;
  return { meanReturn: own.mean, volatility: own.deviation, sharpe };
}
