/**
 * MOPSO, Aprea et al. (2025) Algorithm 1, in single precision and four assets at a time. Particles
 * move one after another, each seeing the archive that the last one left. Vectors are padded with
 * assets whose bounds are 0.
 */
import {
  addObjective,
  allocate,
  archived,
  archiveSize,
  offer,
  prepareArchive,
  prune,
} from "./swarm-archive";

export { archived, archiveSize };

/** A sum this near to 1 needs no repair, which would only turn zeros into rounding errors. */
const SUM_TOLERANCE: f32 = 1e-6;
/** Smaller velocities and weights become 0, before they decay into slow subnormal numbers. */
const NEGLIGIBLE: f32 = 1e-9;

// A particle is its three best objectives, then its position, velocity and best position.
const PARTICLE_HEADER: usize = 16;
// A tile is four rows by four columns of Σ, then the same of D. Tiles cover the lower triangle, row
// by row.
const TILE: usize = 128;

let inertia: f32 = 0;
let social: f32 = 0;
let cognitive: f32 = 0;
let mutation: f32 = 0;
let assets = 0;
let particleCount = 0;
let archiveLimit = 0;
/** The bytes of a padded vector. */
let width: usize = 0;
let seed: usize = 0;
let lower: usize = 0;
let upper: usize = 0;
/** The current particle's bounds: those above, unless it may hold only some of the assets. */
let floors: usize = 0;
let ceilings: usize = 0;
/** 0 if any number may be held, at any weight. */
let maxAssets = 0;
let minWeight: f32 = 0;
/** The offsets of the assets that a particle holds and need not. */
let optional: usize = 0;
let lowerSum: f32 = 0;
let upperSum: f32 = 0;
let tiles: usize = 0;
let particles: usize = 0;
/** The expected returns and then the holdings; 0 if return is no objective. */
let returns: usize = 0;
let roundTrip: f32 = 0;
/** Half the f₁, the f₂, and the return after costs (or 0) of the position last evaluated. */
let variance: f32 = 0;
let diversification: f32 = 0;
let gain: f32 = 0;

/** Lays out the memory afresh. The caller then writes the seed, the bounds and the tiles. */
export function prepare(assetCount: i32, swarmSize: i32, archive: i32): void {
  heap.reset();
  assets = assetCount;
  particleCount = swarmSize;
  archiveLimit = archive;
  width = <usize>((assets + 3) >> 2) * 16;
  seed = allocate(64);
  lower = allocate(width);
  upper = allocate(width);
  floors = lower;
  ceilings = upper;
  maxAssets = 0;
  returns = 0;
  gain = 0;
  tiles = allocate((TILE * (width / 16) * (width / 16 + 1)) / 2);
  particles = allocate((PARTICLE_HEADER + 3 * width) * swarmSize);
  prepareArchive(archive + swarmSize, width);
}

export function tune(inertiaWeight: f32, toLeader: f32, toBest: f32, mutationRate: f32): void {
  inertia = inertiaWeight;
  social = toLeader;
  cognitive = toBest;
  mutation = mutationRate;
}

/** Holds each position to at most `most` assets, none of them below `leastWeight`. */
export function limitHoldings(most: i32, leastWeight: f32): void {
  maxAssets = most;
  minWeight = leastWeight;
  floors = allocate(width);
  ceilings = allocate(width);
  optional = allocate(width);
}

/** Makes return, less `cost` on each purchase, a third objective. Gives the address of `returns`. */
export function addReturn(cost: f32): usize {
  addObjective();
  roundTrip = cost;
  returns = allocate(2 * width);
  return returns;
}

export function seedAddress(): usize {
  return seed;
}

export function lowerAddress(): usize {
  return lower;
}

export function upperAddress(): usize {
  return upper;
}

export function tilesAddress(): usize {
  return tiles;
}

/**
 * Takes the particles `from` up to `to` through an iteration; iteration 0 initialises them.
 * `mutationDecay` is the probability and the range of the mutation of Coello et al. (2004).
 */
export function iterate(iteration: i32, mutationDecay: f32, from: i32, to: i32): void {
  lowerSum = total(lower);
  upperSum = total(upper);
  for (let index = from; index < to; index++) {
    const particle = particles + (PARTICLE_HEADER + 3 * width) * index;
    const position = particle + PARTICLE_HEADER;
    if (iteration === 0) {
      initialise(position);
      store<f32>(particle, f32.MAX_VALUE);
    } else {
      const draws = uniform();
      move(position, archived(below(f32x4.extract_lane(draws, 0), archiveSize())));
      if (index % 3 === 1) mutate(position, mutation, 1, draws);
      if (index % 3 === 2) mutate(position, mutationDecay, mutationDecay, draws);
    }
    const feasible = maxAssets === 0 || selectAssets(position);
    repair(position, clip(position));
    if (!feasible) continue;
    evaluate(position);
    if (returns) evaluateReturn(position);
    if (iteration === 0 || dominatesBest(particle)) {
      store<f32>(particle, variance);
      store<f32>(particle, diversification, 4);
      store<f32>(particle, gain, 8);
      memory.copy(position + 2 * width, position, width);
    }
    offer(position, variance, diversification, gain);
  }
  if (to === particleCount) prune(archiveLimit);
}

function dominatesBest(particle: usize): bool {
  const bestVariance = load<f32>(particle);
  const bestDiversification = load<f32>(particle, 4);
  const bestGain = load<f32>(particle, 8);
  if (variance > bestVariance || diversification < bestDiversification || gain < bestGain)
    return false;
  return variance < bestVariance || diversification > bestDiversification || gain > bestGain;
}

function initialise(position: usize): void {
  for (let at: usize = 0; at < width; at += 16) {
    const least = v128.load(lower + at);
    const range = f32x4.sub(v128.load(upper + at), least);
    v128.store(position + at, f32x4.add(least, f32x4.mul(uniform(), range)));
  }
}

/** Lines 11 and 12. The two halves of a random word are r₁ and r₂. */
function move(position: usize, leader: usize): void {
  const velocity = position + width;
  const best = velocity + width;
  const socialUnit = f32x4.splat(social / 65536);
  const cognitiveUnit = f32x4.splat(cognitive / 65536);
  for (let at: usize = 0; at < width; at += 16) {
    const bits = randomBits();
    const here = v128.load(position + at);
    const r1 = f32x4.convert_i32x4_s(i32x4.shr_u(bits, 16));
    const r2 = f32x4.convert_i32x4_s(v128.and(bits, i32x4.splat(0xffff)));
    const acceleration = f32x4.add(
      f32x4.mul(f32x4.mul(socialUnit, r1), f32x4.sub(v128.load(leader + at), here)),
      f32x4.mul(f32x4.mul(cognitiveUnit, r2), f32x4.sub(v128.load(best + at), here)),
    );
    const speed = flush(
      f32x4.add(f32x4.mul(f32x4.splat(inertia), v128.load(velocity + at)), acceleration),
    );
    v128.store(velocity + at, speed);
    v128.store(position + at, f32x4.add(here, speed));
  }
}

/** Line 13: with `probability`, redraws one weight within ± `reach` times its range. */
function mutate(position: usize, probability: f32, reach: f32, draws: v128): void {
  if (f32x4.extract_lane(draws, 1) >= probability) return;
  const at = <usize>below(f32x4.extract_lane(draws, 2), assets) * 4;
  const least = load<f32>(lower + at);
  const most = load<f32>(upper + at);
  const weight = min(max(load<f32>(position + at), least), most);
  const start = max(weight - reach * (most - least), least);
  const end = min(weight + reach * (most - least), most);
  store<f32>(position + at, start + f32x4.extract_lane(draws, 3) * (end - start));
}

/**
 * Bounds a position to its largest weights, each at least half the minimum weight. Says whether
 * those can make up a portfolio.
 */
function selectAssets(position: usize): bool {
  let vacancies = maxAssets;
  let end = optional;
  for (let at: usize = 0; at < width; at += 4) {
    const required = load<f32>(lower + at) > 0;
    store<f32>(ceilings + at, select<f32>(load<f32>(upper + at), 0, required));
    vacancies -= <i32>required;
    store<usize>(end, at);
    const wanted =
      <i32>(load<f32>(position + at) > minWeight / 2) & <i32>(load<f32>(upper + at) > 0);
    end += <usize>(4 * (wanted & <i32>!required));
  }
  while (<i32>(end - optional) > 4 * vacancies) {
    let lightest = optional;
    let least = f32.MAX_VALUE;
    for (let entry = optional; entry < end; entry += 4) {
      const weight = load<f32>(position + load<usize>(entry));
      lightest = select<usize>(entry, lightest, weight < least);
      least = select<f32>(weight, least, weight < least);
    }
    end -= 4;
    store<usize>(lightest, load<usize>(end));
  }
  memory.copy(floors, lower, width);
  for (let entry = optional; entry < end; entry += 4) {
    const at = load<usize>(entry);
    store<f32>(floors + at, minWeight);
    store<f32>(ceilings + at, load<f32>(upper + at));
  }
  lowerSum = total(floors);
  upperSum = total(ceilings);
  return lowerSum <= 1 + SUM_TOLERANCE && upperSum >= 1 - SUM_TOLERANCE;
}

/** Equation 5, with each clipped weight's velocity reversed. Returns the sum of the weights. */
function clip(position: usize): f32 {
  const velocity = position + width;
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < width; at += 16) {
    const weight = v128.load(position + at);
    const floored = f32x4.pmax(weight, v128.load(floors + at));
    const clipped = f32x4.pmin(floored, v128.load(ceilings + at));
    const signs = i32x4.shl(f32x4.ne(weight, clipped), 31);
    v128.store(velocity + at, v128.xor(v128.load(velocity + at), signs));
    v128.store(position + at, clipped);
    sum = f32x4.add(sum, clipped);
  }
  return sumLanes(sum);
}

/** Equation 6 for any bounds: weights all go one share of the way to their floors or ceilings. */
function repair(position: usize, sum: f32): void {
  if (abs(sum - 1) <= SUM_TOLERANCE) return;
  const bounds = sum > 1 ? floors : ceilings;
  const distance = (sum > 1 ? lowerSum : upperSum) - sum;
  if (distance === 0) return;
  const share = f32x4.splat(min<f32>(abs<f32>((sum - 1) / distance), 1));
  for (let at: usize = 0; at < width; at += 16) {
    const weight = v128.load(position + at);
    const shift = f32x4.mul(share, f32x4.sub(v128.load(bounds + at), weight));
    v128.store(position + at, flush(f32x4.add(weight, shift)));
  }
}

/** Line 15: both quadratic forms. */
function evaluate(position: usize): void {
  let risk = f32x4.splat(0);
  let reward = f32x4.splat(0);
  let tile = tiles;
  for (let rows = position; rows < position + width; rows += 16) {
    const a = v128.load32_splat(rows);
    const b = v128.load32_splat(rows, 4);
    const c = v128.load32_splat(rows, 8);
    const d = v128.load32_splat(rows, 12);
    for (let columns = position; columns <= rows; columns += 16, tile += TILE) {
      const weights = v128.load(columns);
      const covariance = f32x4.add(
        f32x4.add(f32x4.mul(a, v128.load(tile)), f32x4.mul(b, v128.load(tile, 16))),
        f32x4.add(f32x4.mul(c, v128.load(tile, 32)), f32x4.mul(d, v128.load(tile, 48))),
      );
      const dissimilarity = f32x4.add(
        f32x4.add(f32x4.mul(a, v128.load(tile, 64)), f32x4.mul(b, v128.load(tile, 80))),
        f32x4.add(f32x4.mul(c, v128.load(tile, 96)), f32x4.mul(d, v128.load(tile, 112))),
      );
      risk = f32x4.add(risk, f32x4.mul(weights, covariance));
      reward = f32x4.add(reward, f32x4.mul(weights, dissimilarity));
    }
  }
  variance = sumLanes(risk);
  diversification = sumLanes(reward);
}

function evaluateReturn(position: usize): void {
  let earned = f32x4.splat(0);
  let bought = f32x4.splat(0);
  for (let at: usize = 0; at < width; at += 16) {
    const weights = v128.load(position + at);
    const change = f32x4.sub(weights, v128.load(returns + width + at));
    earned = f32x4.add(earned, f32x4.mul(weights, v128.load(returns + at)));
    bought = f32x4.add(bought, f32x4.pmax(change, f32x4.splat(0)));
  }
  gain = sumLanes(earned) - roundTrip * sumLanes(bought);
}

/** Four streams of Blackman and Vigna's xoshiro128++. */
function randomBits(): v128 {
  const first = v128.load(seed);
  const second = v128.load(seed, 16);
  const third = v128.xor(v128.load(seed, 32), first);
  const fourth = v128.load(seed, 48);
  const mixed = v128.xor(fourth, second);
  v128.store(seed, v128.xor(first, mixed));
  v128.store(seed, v128.xor(second, third), 16);
  v128.store(seed, v128.xor(third, i32x4.shl(second, 9)), 32);
  v128.store(seed, v128.or(i32x4.shl(mixed, 11), i32x4.shr_u(mixed, 21)), 48);
  const sum = i32x4.add(first, fourth);
  return i32x4.add(v128.or(i32x4.shl(sum, 7), i32x4.shr_u(sum, 25)), first);
}

/** Four numbers uniform on [0, 1). */
function uniform(): v128 {
  const top24 = i32x4.shr_u(randomBits(), 8);
  return f32x4.mul(f32x4.convert_i32x4_s(top24), f32x4.splat(1.0 / 16777216));
}

function below(draw: f32, count: i32): i32 {
  return <i32>(<f64>draw * <f64>count);
}

function flush(values: v128): v128 {
  return v128.and(values, f32x4.gt(f32x4.abs(values), f32x4.splat(NEGLIGIBLE)));
}

function total(vector: usize): f32 {
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < width; at += 16) sum = f32x4.add(sum, v128.load(vector + at));
  return sumLanes(sum);
}

function sumLanes(lanes: v128): f32 {
  const low = f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
  return low + (f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3));
}
