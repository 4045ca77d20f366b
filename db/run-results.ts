/** The library's rows. This imports nothing, so a user's program needs no pg or drizzle types. */

export type Numbers<Key extends string> = Record<Key, number | null>;
export type OfStrategy = { strategy: string };

type Performance = { months: number; cagr: number; maxDrawdown: number } & Numbers<
  | ("finalWealth" | "sharpe" | "meanReturn" | "volatility")
  | ("grossSharpe" | "grossMeanReturn" | "grossVolatility")
  | ("meanDrawdown" | "stdDrawdown" | "meanTurnover" | "turnoverIqr" | "meanFees" | "totalFees")
  | ("diversificationIndex" | "meanAssets" | "minAssets")
  | ("esgVolatility" | "forecastEsgVolatility")
  | ("trackingError" | "informationRatio" | "beta")
>;

export interface ResultViews {
  performance: OfStrategy & Performance;
  sharpe_tests: OfStrategy & Numbers<"difference" | "lower" | "upper" | "pValue">;
  deflated_sharpe: OfStrategy & { trials: number; hurdle: number } & Numbers<"deflatedSharpe">;
  forecast_scores: { model: string } & Numbers<
    | ("hitRate" | "pinballRatio")
    | ("kupiecP" | "christoffersenP" | "acerbiSzekelyP" | "dmHistoricalP" | "dmFilteredP")
  >;
  warnings: { kind: string; message: string };
}

/** Two λ that bought the same portfolio in most months, and in how many. */
export interface SamePortfolios {
  strategies: string[];
  months: number;
  /** The setting that would set them further apart. */
  setting: "selection.rule" | "selection.minDiversification";
}

/** All but the warnings are empty until the run has been measured. */
export interface RunResults {
  performance: ResultViews["performance"][];
  sharpeTests: ResultViews["sharpe_tests"][];
  deflatedSharpe: ResultViews["deflated_sharpe"][];
  forecastScores: ResultViews["forecast_scores"][];
  samePortfolios: SamePortfolios[];
  warnings: ResultViews["warnings"][];
}
