import type { Matrix } from "ml-matrix";
import { digestEncoded } from "../encoding.ts";
import { indices, rowsOf, viewMatrix } from "../numeric/matrix.ts";
import { Random } from "../numeric/random.ts";
import { mean, quantile } from "../numeric/statistics.ts";
import { optimalBlockLength } from "./block-length.ts";
import { drawPath, HORIZON } from "./bootstrap.ts";
import { type Covariance, Sample } from "./moments.ts";

/** What is kept of the scenarios. Their seed gives them back. */
export interface ScenarioSummary {
  assets: string[];
  /** Of each asset's simple return over a month. */
  mean: number[];
  blockLength: number;
  /** SHA-256 of the scenarios themselves, as doubles. */
  digest: string;
}

export interface Scenarios extends ScenarioSummary {
  covariance: Matrix;
}

/** Daily `returns`, days × assets. */
type Returns = { assets: string[]; returns: Matrix };

/** Bootstraps and compounds `count` months of H days. */
export function drawScenarios(window: Returns, count: number, random: Random): Scenarios {
  const { summary, sample } = sampleScenarios(window, count, random);
  const assets = indices(window.returns.columns);
  return { ...summary, covariance: sample.selection(assets, assets) };
}

/** The same, with no covariance computed yet. */
export function sampleScenarios(
  { assets, returns }: Returns,
  count: number,
  random: Random,
): { summary: ScenarioSummary; sample: Sample } {
  const blockLength = meanBlockLength(returns);
  const months = drawMonths(returns, indices(returns.columns), { count, blockLength }, random);
  const digest = digestEncoded({ json: "", arrays: new Uint8Array(months.buffer) });
  const sample = new Sample(months, returns.columns);
  return { summary: { assets, blockLength, digest, mean: sample.mean }, sample };
}

interface Draw {
  count: number;
  blockLength: number;
}

/**
 * The covariance of the scenarios that `random` is about to give. They are drawn again when it is
 * asked for: among a few assets, for those alone.
 */
export function scenarioCovariance(returns: Matrix, draw: Draw, random: Random): Covariance {
  const sampleOf = (assets: number[]): Sample =>
    new Sample(drawMonths(returns, assets, draw, new Random(random.state)), assets.length);
  let drawn: Sample | undefined;
  const whole = (): Sample => {
    drawn ??= sampleOf(indices(returns.columns));
    return drawn;
  };
  return {
    diag: () => whole().diag(),
    selection(rows: number[], columns: number[]): Matrix {
      if (drawn || rows !== columns) return whole().selection(rows, columns);
      const all = indices(rows.length);
      return sampleOf(rows).selection(all, all);
    },
  };
}

/** The monthly returns of `assets`, scenario by scenario. */
function drawMonths(
  returns: Matrix,
  assets: number[],
  { count, blockLength }: Draw,
  random: Random,
): Float64Array {
  const width = assets.length;
  const growth = rowsOf(viewMatrix(returns.rows, width));
  for (const [day, row] of rowsOf(returns).entries())
    for (let i = 0; i < width; i++) growth[day][i] = 1 + row[assets[i]];
  const months = new Float64Array(count * width);
  const path = new Int32Array(HORIZON);
  const compounded = new Float64Array(width);
  for (let scenario = 0; scenario < count; scenario++) {
    drawPath(path, returns.rows, blockLength, random);
    compound(compounded, growth, path);
    for (let i = 0; i < width; i++) months[scenario * width + i] = compounded[i] - 1;
  }
  return months;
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
