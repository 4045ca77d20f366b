/**
 * The method's mathematics, with no service, file or clock. Matrices are ml-matrix's, with a column
 * for each asset.
 */
export { Matrix } from "ml-matrix";
export { InputError, UnsolvableError } from "./core/errors.ts";
export {
  type ForecastOptions,
  type Forecasts,
  forecastTailRisk,
  type TailRisk,
} from "./core/forecast/forecast.ts";
export type { Expectations } from "./core/front/excess-return.ts";
export { type Front, findFront, type Problem, type SearchOptions } from "./core/front/search.ts";
export { findSurface, type Surface, type SurfaceOptions } from "./core/front/surface.ts";
export { Random } from "./core/numeric/random.ts";
export { augmentedCovariance, type Shrunk, shrunkCovariance } from "./core/risk/covariance.ts";
export { dissimilarity } from "./core/risk/dissimilarity.ts";
export { drawScenarios, expectedReturns, type Scenarios } from "./core/risk/scenarios.ts";
export { selectMaxSharpe } from "./core/selection/select.ts";
