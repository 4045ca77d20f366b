import kernelModule from "../kernels/swarm.wasm.ts";
import { power } from "../numeric/elementary.ts";
import type { Random } from "../numeric/random.ts";
import { clamp, sum } from "../numeric/statistics.ts";
import {
  constrainsHoldings,
  heldIn,
  restrictTo,
  type SolverConstraints,
} from "../solver/constraints.ts";
import type { ExcessReturn } from "./excess-return.ts";
import { nonDominated, type Objectives, type Point } from "./objectives.ts";

export interface SwarmOptions {
  particles: number;
  iterations: number;
  /** The most points that a front holds; at least 2. */
  archive: number;
  /** The inertia weight: the share of its velocity that a particle keeps. */
  inertia: number;
  /** The acceleration coefficients towards the leader and the particle's personal best. */
  social: number;
  cognitive: number;
  /** The mutation rate, from 0 to 1. */
  mutation: number;
}

/** The exports of `swarm.kernel.ts`. Addresses are in bytes. */
interface Kernel {
  memory: WebAssembly.Memory;
  prepare(assets: number, particles: number, archive: number): void;
  tune(inertia: number, social: number, cognitive: number, mutation: number): void;
  limitHoldings(most: number, minWeight: number): void;
  addReturn(roundTrip: number): number;
  seedAddress(): number;
  lowerAddress(): number;
  upperAddress(): number;
  tilesAddress(): number;
  iterate(iteration: number, mutationDecay: number, from: number, to: number): void;
  archiveSize(): number;
  archived(rank: number): number;
}

/** Products of two weights between one pause and the next: about a millisecond. */
const WORK_PER_CALL = 1e7;
/** Smaller entries give subnormal products, which are 100 times slower on some processors. */
const MIN_ENTRY = 1e-18;

// One instance a thread: each search reuses the memory of the last.
const kernel = new WebAssembly.Instance(kernelModule).exports as unknown as Kernel;

/**
 * The archive of MOPSO, Aprea et al. (2025) Algorithm 1, by rising diversification. It respects the
 * bounds, the number of assets and their minimum weight, but neither rows nor turnover. The swarm
 * runs in single precision; its archive is then repaired and evaluated in double. With `excess`, it
 * has that return as a third objective.
 */
export function runMopso(
  objectives: Objectives,
  constraints: SolverConstraints,
  { particles, iterations, archive, inertia, social, cognitive, mutation }: SwarmOptions,
  random: Random,
  pause: () => void,
  excess?: ExcessReturn,
): Point[] {
  const assets = constraints.lower.length;
  kernel.prepare(assets, particles, archive);
  kernel.tune(inertia, social, cognitive, mutation);
  if (constrainsHoldings(constraints))
    kernel.limitHoldings(constraints.maxAssets, constraints.minWeight);
  const returnsAddress = excess ? kernel.addReturn(excess.roundTrip) : 0;
  const { buffer } = kernel.memory;
  const vectorAt = (address: number): Float32Array => new Float32Array(buffer, address, assets);
  const seed = Array.from({ length: 16 }, () => random.uint32());
  new Uint32Array(buffer, kernel.seedAddress(), 16).set(seed);
  vectorAt(kernel.lowerAddress()).set(constraints.lower);
  vectorAt(kernel.upperAddress()).set(constraints.upper);
  if (excess) {
    vectorAt(returnsAddress).set(excess.mean);
    vectorAt(returnsAddress + 16 * Math.ceil(assets / 4)).set(excess.holdings);
  }
  const tiles = new Float32Array(buffer, kernel.tilesAddress());
  writeTiles(objectives.covariance, objectives.meanVariance || 1, tiles);
  writeTiles(objectives.dissimilarity, 1, tiles.subarray(16));

  const batch = Math.ceil(WORK_PER_CALL / (assets * assets));
  for (let iteration = 0; iteration <= iterations; iteration++) {
    const mutationDecay =
      mutation > 0 && iteration > 0 ? power(1 - (iteration - 1) / iterations, 5 / mutation) : 0;
    for (let from = 0; from < particles; from += batch) {
      kernel.iterate(iteration, mutationDecay, from, Math.min(from + batch, particles));
      pause();
    }
  }
  const points = Array.from({ length: kernel.archiveSize() }, (_, rank) => {
    pause();
    const position = vectorAt(kernel.archived(rank));
    const bounds = constrainsHoldings(constraints)
      ? restrictTo(constraints, heldIn(position))
      : constraints;
    return objectives.evaluate(repair(position, bounds));
  });
  if (!excess) return nonDominated(points);
  return points.sort((a, b) => a.diversification - b.diversification);
}

/** Writes a matrix in `unit`s. Halving the diagonal makes the triangle's form half the whole. */
function writeTiles(matrix: Float64Array[], unit: number, tiles: Float32Array): void {
  matrix.forEach((row, i) => {
    const firstTile = ((i >> 2) * ((i >> 2) + 1)) / 2;
    for (let j = 0; j <= i; j++) {
      const entry = row[j] / (i === j ? 2 * unit : unit);
      tiles[32 * (firstTile + (j >> 2)) + 4 * (i % 4) + (j % 4)] =
        Math.abs(entry) < MIN_ENTRY ? 0 : entry;
    }
  });
}

/** The kernel's repair in double precision. It buys no new asset if those held have room. */
function repair(position: Float32Array, { lower, upper }: SolverConstraints): Float64Array {
  const weights = Float64Array.from(position, (weight, i) => clamp(weight, lower[i], upper[i]));
  const total = sum(weights);
  const heldUpper = upper.map((most, i) => (weights[i] > 0 ? most : 0));
  const towards = total > 1 ? lower : sum(heldUpper) > 1 - 1e-14 ? heldUpper : upper;
  const share = Math.min(Math.abs((1 - total) / (sum(towards) - total)) || 0, 1);
  return weights.map((w, i) => clamp(w + share * (towards[i] - w), lower[i], upper[i]));
}
