/**
 * The rows that the library gives. This imports nothing, so that a user's program needs no types of
 * pg or drizzle.
 */

export type Numbers<Key extends string> = Record<Key, number | null>;
export type OfStrategy = { strategy: string };

export interface ResultViews {
  performance: OfStrategy & { months: number; cagr: number; maxDrawdown: number } & Numbers<
      | (
          | "finalWealth"
          | "sharpe"
          | "meanReturn"
          | "volatility"
          | "grossSharpe"
          | "grossMeanReturn"
          | "grossVolatility"
        )
      | ("meanDrawdown" | "stdDrawdown" | "meanTurnover" | "turnoverIqr" | "meanFees" | "totalFees")
      | ("diversificationIndex" | "meanAssets" | "minAssets")
    >;
  sharpe_tests: OfStrategy & Numbers<"difference" | "lower" | "upper" | "pValue">;
  deflated_sharpe: OfStrategy & { trials: number; hurdle: number } & Numbers<"deflatedSharpe">;
  forecast_scores: { model: string } & Numbers<
    | "hitRate"
    | "pinballRatio"
    | "kupiecP"
    | "christoffersenP"
    | "acerbiSzekelyP"
    | "dmHistoricalP"
    | "dmFilteredP"
  >;
  warnings: { kind: string; message: string };
}

/** All but the warnings are empty until the run has been measured. */
export interface RunResults {
  performance: ResultViews["performance"][];
  sharpeTests: ResultViews["sharpe_tests"][];
  deflatedSharpe: ResultViews["deflated_sharpe"][];
  forecastScores: ResultViews["forecast_scores"][];
  warnings: ResultViews["warnings"][];
}
