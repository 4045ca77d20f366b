import type { Random } from "../numeric/random.ts";
import type { Valuation } from "../portfolio/wealth.ts";
import { skewnessAndKurtosis } from "./normality.ts";
import { type SharpeTest, testSharpe } from "./sharpe.ts";

/** What it takes to tell a strategy's Sharpe ratio from luck. */
export interface Evidence {
  /** Of its monthly returns after fees, for the deflated Sharpe ratio. */
  shape: ReturnType<typeof skewnessAndKurtosis>;
  /** Against the benchmark, over the months that both have. */
  test: SharpeTest | null;
}

export function assessSharpe(
  strategy: Valuation[],
  benchmark: Valuation[],
  random: Random,
): Evidence {
  const own = netReturns(strategy);
  const other = netReturns(benchmark);
  const shared = [...own.keys()].filter((date) => other.has(date));
  const aligned = (returns: Map<string, number>): number[] =>
    shared.map((date) => returns.get(date) as number);
  return {
    shape: skewnessAndKurtosis([...own.values()]),
    test: testSharpe(aligned(own), aligned(other), random),
  };
}

function netReturns(valuations: Valuation[]): Map<string, number> {
  return new Map(valuations.flatMap(({ date, month }) => (month ? [[date, month.netReturn]] : [])));
}
