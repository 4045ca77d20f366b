import { Matrix } from "ml-matrix";
import { digestOf } from "../encoding.ts";
import type { Random } from "../numeric/random.ts";
import { quantile } from "../numeric/statistics.ts";
import { optimalBlockLength } from "./block-length.ts";
import { drawPath, HORIZON } from "./bootstrap.ts";
import { sampleMoments } from "./covariance.ts";

/** What selection needs of the scenarios. They are not kept, since their seed gives them back. */
export interface Scenarios {
  assets: string[];
  /** Of each asset's simple return over a month. */
  mean: number[];
  covariance: Matrix;
  blockLength: number;
  /** Of the scenarios themselves. */
  digest: string;
}

/** Draws `count` months of H days from the daily `returns` (days × assets), and compounds each asset's. */
export function drawScenarios(
  { assets, returns }: { assets: string[]; returns: Matrix },
  count: number,
  random: Random,
): Scenarios {
  const lengths = Array.from({ length: returns.columns }, (_, asset) => optimalBlockLength(returns.getColumn(asset)));
  const blockLength = Math.max(quantile(lengths, 0.5), 1);
  const growth = returns.to2DArray().map((day) => Float64Array.from(day, (value) => 1 + value));
  const scenarios = new Matrix(count, returns.columns);
  const path = new Int32Array(HORIZON);
  const compounded = new Float64Array(returns.columns);
  for (let scenario = 0; scenario < count; scenario++) {
    drawPath(path, returns.rows, blockLength, random);
    compounded.fill(1);
    for (const day of path) {
      const factors = growth[day];
      for (let asset = 0; asset < factors.length; asset++) compounded[asset] *= factors[asset];
    }
    for (let asset = 0; asset < compounded.length; asset++) scenarios.set(scenario, asset, compounded[asset] - 1);
  }
  const { mean, covariance } = sampleMoments(scenarios);
  return { assets, mean, covariance, blockLength, digest: digestOf(scenarios) };
}
