import kernelModule from "../kernels/swarm.wasm.ts";
import type { Random } from "../numeric/random.ts";
import { sum } from "../numeric/statistics.ts";
import type { Limits } from "./limits.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";

export interface SwarmOptions {
  particles: number;
  iterations: number;
  /** The most points that a front holds; at least 2. */
  archive: number;
}

/** The exports of `swarm.kernel.ts`. Addresses are in bytes. */
interface Kernel {
  memory: WebAssembly.Memory;
  prepare(assets: number, particles: number, archive: number): void;
  seedAddress(): number;
  lowerAddress(): number;
  upperAddress(): number;
  covarianceRow(asset: number): number;
  dissimilarityRow(asset: number): number;
  fly(iteration: number, iterations: number, from: number, to: number): void;
  archiveSize(): number;
  archived(rank: number): number;
}

/** Products of two weights between one pause and the next: about a millisecond. */
const WORK_PER_CALL = 1e7;
/** Smaller entries would make subnormal products, which some processors take a hundred times as long over. */
const LEAST_ENTRY = 1e-18;

// One instance a thread: each search reuses the memory of the last.
const kernel = new WebAssembly.Instance(kernelModule).exports as unknown as Kernel;

/**
 * The archive of MOPSO, Aprea et al. (2025) Algorithm 1, by rising diversification. It heeds the bounds but no rows.
 * The swarm flies in single precision; its archive is then repaired and evaluated in double.
 */
export function flySwarm(
  objectives: Objectives,
  limits: Required<Limits>,
  { particles, iterations, archive }: SwarmOptions,
  random: Random,
  pause: () => void,
): Point[] {
  const assets = limits.lower.length;
  kernel.prepare(assets, particles, archive);
  const { buffer } = kernel.memory;
  const vectorAt = (address: number): Float32Array => new Float32Array(buffer, address, assets);
  new Uint32Array(buffer, kernel.seedAddress(), 16).set(Array.from({ length: 16 }, () => random.uint32()));
  vectorAt(kernel.lowerAddress()).set(limits.lower);
  vectorAt(kernel.upperAddress()).set(limits.upper);
  for (let asset = 0; asset < assets; asset++) {
    writeTriangle(
      objectives.covariance[asset],
      asset,
      objectives.meanVariance || 1,
      vectorAt(kernel.covarianceRow(asset)),
    );
    writeTriangle(objectives.dissimilarity[asset], asset, 1, vectorAt(kernel.dissimilarityRow(asset)));
  }

  const batch = Math.ceil(WORK_PER_CALL / (assets * assets));
  for (let iteration = 0; iteration <= iterations; iteration++) {
    for (let from = 0; from < particles; from += batch) {
      kernel.fly(iteration, iterations, from, Math.min(from + batch, particles));
      pause();
    }
  }
  return nonDominated(
    Array.from({ length: kernel.archiveSize() }, (_, rank) => {
      pause();
      return objectives.evaluate(repair(vectorAt(kernel.archived(rank)), limits));
    }),
  );
}

/** A row of the lower triangle, in `unit`s and with the diagonal halved, so that its quadratic form is half the whole. */
function writeTriangle(row: Float64Array, diagonal: number, unit: number, target: Float32Array): void {
  for (let j = 0; j <= diagonal; j++) target[j] = Math.abs(row[j]) < LEAST_ENTRY * unit ? 0 : row[j] / unit;
  target[diagonal] /= 2;
}

/** The kernel's repair once more, in double precision. It buys no new asset if those held have room. */
function repair(position: Float32Array, { lower, upper }: Required<Limits>): Float64Array {
  const weights = Float64Array.from(position, (weight, i) => Math.min(Math.max(weight, lower[i]), upper[i]));
  const total = sum(weights);
  const heldUpper = upper.map((most, i) => (weights[i] > 0 ? most : 0));
  const towards = total > 1 ? lower : sum(heldUpper) > 1 - 1e-14 ? heldUpper : upper;
  const share = Math.min(Math.abs((1 - total) / (sum(towards) - total)) || 0, 1);
  return weights.map((weight, i) => Math.min(Math.max(weight + share * (towards[i] - weight), lower[i]), upper[i]));
}
