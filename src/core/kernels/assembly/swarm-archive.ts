/**
 * The swarm's archive of non-dominated positions, by rising variance. With two objectives that is
 * also by rising diversification, so only an entry's neighbours need to be looked at. An entry is a
 * variance, a diversification, a return, a crowding distance and the address of a position; those
 * past `size` keep the addresses that are not in use.
 */

const ENTRY: usize = 20;

let twoObjectives = true;
let entries: usize = 0;
let positionBytes: usize = 0;
let size = 0;

/** Zeroed memory, which lasts until the next `heap.reset()`. */
export function allocate(bytes: usize): usize {
  const address = heap.alloc(bytes);
  memory.fill(address, 0, bytes);
  return address;
}

export function prepareArchive(capacity: i32, bytes: usize): void {
  entries = allocate(ENTRY * capacity);
  positionBytes = bytes;
  size = 0;
  twoObjectives = true;
  for (let rank = 0; rank < capacity; rank++) store<usize>(entry(rank), allocate(bytes), 16);
}

export function addObjective(): void {
  twoObjectives = false;
}

export function archiveSize(): i32 {
  return size;
}

export function archived(rank: i32): usize {
  return load<usize>(entry(rank), 16);
}

/** Algorithm 1, lines 19–23: adds a position if no member is as good; drops those it dominates. */
export function offer(position: usize, variance: f32, diversification: f32, gain: f32): void {
  let rank = 0;
  for (let left = size; left > 0; ) {
    const half = (left + 1) >> 1;
    rank += half * <i32>(varianceAt(rank + half - 1) <= variance);
    left -= half;
  }
  for (let other = rank - 1; other >= 0; other--) {
    if (diversificationAt(other) >= diversification && gainAt(other) >= gain) return;
    if (twoObjectives) break;
  }
  while (rank > 0 && varianceAt(rank - 1) === variance) rank--;
  for (let other = rank; other < size; other++) {
    if (diversificationAt(other) <= diversification && gainAt(other) <= gain) remove(other--);
    else if (twoObjectives) break;
  }

  const copy = archived(size);
  memory.copy(copy, position, positionBytes);
  memory.copy(entry(rank + 1), entry(rank), ENTRY * (size - rank));
  store<f32>(entry(rank), variance);
  store<f32>(entry(rank), diversification, 4);
  store<f32>(entry(rank), gain, 8);
  store<usize>(entry(rank), copy, 16);
  size++;
}

/** Lines 25–27: drops the inner member of least crowding distance until `limit` are left. */
export function prune(limit: i32): void {
  if (size > limit && !twoObjectives) measureCrowding();
  while (size > limit) {
    const width = varianceAt(size - 1) - varianceAt(0);
    const height = diversificationAt(size - 1) - diversificationAt(0);
    let crowded = 1;
    let least = f32.MAX_VALUE;
    for (let rank = 1; rank < size - <i32>twoObjectives; rank++) {
      const distance = twoObjectives
        ? (varianceAt(rank + 1) - varianceAt(rank - 1)) * height +
          (diversificationAt(rank + 1) - diversificationAt(rank - 1)) * width
        : load<f32>(entry(rank), 12);
      if (distance < least) {
        least = distance;
        crowded = rank;
      }
    }
    remove(crowded);
  }
}

/**
 * Each entry's crowding distance in three objectives, taken once before pruning as in NSGA-II: the
 * gaps between its neighbours in each, over that objective's range. An extreme's is infinite.
 */
function measureCrowding(): void {
  const top = f32x4.splat(f32.POSITIVE_INFINITY);
  const bottom = f32x4.neg(top);
  let least = top;
  let most = bottom;
  for (let rank = 0; rank < size; rank++) {
    least = f32x4.pmin(least, v128.load(entry(rank)));
    most = f32x4.pmax(most, v128.load(entry(rank)));
  }
  const range = f32x4.sub(most, least);
  for (let rank = 0; rank < size; rank++) {
    const own = v128.load(entry(rank));
    let below = bottom;
    let above = top;
    for (let other = 0; other < size; other++) {
      const values = v128.load(entry(other));
      below = f32x4.pmax(below, v128.bitselect(values, bottom, f32x4.lt(values, own)));
      above = f32x4.pmin(above, v128.bitselect(values, top, f32x4.gt(values, own)));
    }
    const gaps = v128.and(f32x4.div(f32x4.sub(above, below), range), f32x4.gt(most, least));
    const two = f32x4.extract_lane(gaps, 0) + f32x4.extract_lane(gaps, 1);
    store<f32>(entry(rank), two + f32x4.extract_lane(gaps, 2), 12);
  }
}

function remove(rank: i32): void {
  const spare = archived(rank);
  size--;
  memory.copy(entry(rank), entry(rank + 1), ENTRY * (size - rank));
  store<usize>(entry(size), spare, 16);
}

function entry(rank: i32): usize {
  return entries + ENTRY * rank;
}

function varianceAt(rank: i32): f32 {
  return load<f32>(entry(rank));
}

function diversificationAt(rank: i32): f32 {
  return load<f32>(entry(rank), 4);
}

function gainAt(rank: i32): f32 {
  return load<f32>(entry(rank), 8);
}
