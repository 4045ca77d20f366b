import type { Matrix } from "ml-matrix";
import { digestEncoded } from "../encoding.ts";
import type { Random } from "../numeric/random.ts";
import { mean, quantile } from "../numeric/statistics.ts";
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
  const blockLength = meanBlockLength(returns);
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

/**
 * The mean that each asset's scenarios tend to, with no sampling. A path goes on to the next day
 * or, with the chance 1/block length, to any; so the expected growth from each day on follows
 * backwards from that of a path one day shorter.
 */
export function expectedReturns(returns: Matrix): number[] {
  const restart = 1 / meanBlockLength(returns);
  return Array.from({ length: returns.columns }, (_, asset) => {
    const growth = new Float64Array(returns.getColumn(asset)).map((value) => 1 + value);
    let ahead = growth;
    for (let days = 1; days < HORIZON; days++) {
      const anywhere = restart * mean(ahead);
      ahead = growth.map((g, day) => g * (anywhere + (1 - restart) * (ahead[day + 1] ?? ahead[0])));
    }
    return mean(ahead) - 1;
  });
}

function meanBlockLength(returns: Matrix): number {
  const lengths = Array.from({ length: returns.columns }, (_, asset) =>
    optimalBlockLength(returns.getColumn(asset)),
  );
  return Math.max(quantile(lengths, 0.5), 1);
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
