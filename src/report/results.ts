/** A run's measures, and the tables of them that `show` and the report share. */
import type { Database } from "../../db/connect.ts";
import type { RunResults } from "../../db/run-results.ts";
import { type Views, viewRows } from "../../db/views.ts";
import { findSamePortfolios } from "./distance.ts";
import {
  confidence,
  decimal,
  type Format,
  type Grid,
  percent,
  probability,
  ratio,
  share,
  whole,
} from "./format.ts";
import { inOrder, isLambda } from "./rows.ts";

export async function loadRunResults(db: Database, runId: string): Promise<RunResults> {
  const [performance, sharpeTests, deflatedSharpe, forecastScores, warnings] = await Promise.all([
    viewRows(db, "performance", runId).then(inOrder),
    viewRows(db, "sharpe_tests", runId).then(inOrder),
    viewRows(db, "deflated_sharpe", runId).then(inOrder),
    viewRows(db, "forecast_scores", runId),
    viewRows(db, "warnings", runId),
  ]);
  const several = performance.filter(isLambda).length > 1;
  const samePortfolios = several ? await findSamePortfolios(db, runId) : [];
  return { performance, sharpeTests, deflatedSharpe, forecastScores, samePortfolios, warnings };
}

/** The warnings that change what the results mean, and so are shown beside them. */
export function alertsIn({ warnings }: Pick<RunResults, "warnings">): string[] {
  const kinds = [
    "score-break",
    "narrow-universe",
    "total-loss",
    "halted-holding",
    "stale-sale",
    "limit-eased",
    "synthetic",
  ];
  return kinds.flatMap((kind) =>
    warnings.filter((warning) => warning.kind === kind).map(({ message }) => message),
  );
}

export type Measure = Exclude<keyof Views["performance"], "strategy">;

/** The paper's Table 5, ESG volatility and tracking, with the measures after fees first. */
const MEASURES: [key: Measure, label: string, format: Format][] = [
  ["finalWealth", "Final wealth", whole],
  ["cagr", "CAGR", percent],
  ["sharpe", "Sharpe ratio, monthly", ratio],
  ["meanReturn", "Mean return, monthly", percent],
  ["volatility", "Volatility, monthly", percent],
  ["esgVolatility", "ESG volatility, monthly", percent],
  ["forecastEsgVolatility", "ESG volatility, forecast", percent],
  ["trackingError", "Tracking error, monthly", percent],
  ["informationRatio", "Information ratio, monthly", ratio],
  ["beta", "Beta to the index", ratio],
  ["maxDrawdown", "Maximum drawdown", percent],
  ["meanDrawdown", "Mean drawdown", percent],
  ["stdDrawdown", "Drawdown, std deviation", percent],
  ["meanTurnover", "Turnover, monthly", share],
  ["turnoverIqr", "Turnover, IQR", share],
  ["meanFees", "Fees, monthly", whole],
  ["diversificationIndex", "Diversification index", ratio],
  ["meanAssets", "Assets held, mean", (value) => decimal(value, 1)],
  ["minAssets", "Assets held, minimum", whole],
  ["grossSharpe", "Sharpe before fees", ratio],
  ["grossMeanReturn", "Return before fees", percent],
  ["grossVolatility", "Volatility before fees", percent],
];

export function performanceGrid({ performance }: Pick<RunResults, "performance">): Grid {
  const cells = (key: Measure, format: Format) => performance.map((row) => format(row[key]));
  // Method 1 measured none of these, and tracking needs an index.
  const measured = (key: Measure): boolean =>
    !/esg|tracking|information|beta/i.test(key) || performance.some((row) => row[key] !== null);
  return {
    heading: ["After fees", ...performance.map(({ strategy }) => strategy)],
    rows: MEASURES.filter(([key]) => measured(key)).map(([key, label, format]) => [
      label,
      ...cells(key, format),
    ]),
  };
}

export function significanceGrid({ performance, sharpeTests, deflatedSharpe }: RunResults): Grid {
  const measures = ["Sharpe", "vs 1/N", "95% CI from", "to", "p-value", "Deflated", "Trials"];
  return {
    heading: ["Significance", ...measures],
    rows: performance.map(({ strategy, sharpe }) => {
      const test = sharpeTests.find((row) => row.strategy === strategy);
      const deflated = deflatedSharpe.find((row) => row.strategy === strategy);
      return [
        strategy,
        ...[sharpe, test?.difference, test?.lower, test?.upper].map((value) => decimal(value, 3)),
        probability(test?.pValue ?? null),
        confidence(deflated?.deflatedSharpe ?? null),
        decimal(deflated?.trials, 0),
      ];
    }),
  };
}
