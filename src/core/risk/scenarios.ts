import type { Matrix } from "ml-matrix";
import { digestEncoded } from "../encoding.ts";
import type { Random } from "../numeric/random.ts";
import { quantile } from "../numeric/statistics.ts";
import { optimalBlockLength } from "./block-length.ts";
import { drawPath, HORIZON } from "./bootstrap.ts";
import { centredMoments } from "./moments.ts";

/** What selection needs of the scenarios. They are not kept, since their seed gives them back. */
export interface Scenarios {
  assets: string[];
  /** Of each asset's simple return over a month. */
  mean: number[];
  covariance: Matrix;
  blockLength: number;
  /** SHA-256 of the scenarios themselves, as doubles. */
  digest: string;
}

/** Bootstraps and compounds `count` months of H days from the daily `returns` (days × assets). */
export function drawScenarios(
  { assets, returns }: { assets: string[]; returns: Matrix },
  count: number,
  random: Random,
): Scenarios {
  const lengths = Array.from({ length: returns.columns }, (_, asset) =>
    optimalBlockLength(returns.getColumn(asset)),
  );
  const blockLength = Math.max(quantile(lengths, 0.5), 1);
  const growth = returns.to2DArray().map((day) => new Float64Array(day.map((value) => 1 + value)));
  const width = returns.columns;
  const scenarios = new Float64Array(count * width);
  const path = new Int32Array(HORIZON);
  const compounded = new Float64Array(width);
  for (let scenario = 0; scenario < count; scenario++) {
    drawPath(path, returns.rows, blockLength, random);
    compound(compounded, growth, path);
    for (let asset = 0; asset < width; asset++)
      scenarios[scenario * width + asset] = compounded[asset] - 1;
  }
  const digest = digestEncoded({ json: "", arrays: new Uint8Array(scenarios.buffer) });
  return { assets, blockLength, digest, ...centredMoments(scenarios, width) };
}

/** Each asset's growth over the days of `path`. Unrolling by three doubles its speed. */
function compound(result: Float64Array, growth: Float64Array[], path: Int32Array): void {
  result.fill(1);
  for (let day = 0; day < HORIZON; day += 3) {
    const first = growth[path[day]];
    const second = growth[path[day + 1]];
    const third = growth[path[day + 2]];
    for (let i = 0; i < result.length; i++) result[i] = result[i] * first[i] * second[i] * third[i];
  }
}
