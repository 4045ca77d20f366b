/**
 * The swarm's archive of non-dominated positions. Its entries go by rising variance, and so by
 * rising diversification. Each is a variance, a diversification and the address of a position;
 * those past `size` keep the addresses that are not in use.
 */

const ENTRY: usize = 12;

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
  for (let rank = 0; rank < capacity; rank++) store<usize>(entry(rank), allocate(bytes), 8);
}

export function archiveSize(): i32 {
  return size;
}

export function archived(rank: i32): usize {
  return load<usize>(entry(rank), 8);
}

/** Algorithm 1, lines 19–23: adds a position if no member is as good; drops those it dominates. */
export function offer(position: usize, variance: f32, diversification: f32): void {
  let rank = 0;
  for (let left = size; left > 0; ) {
    const half = (left + 1) >> 1;
    rank += half * <i32>(varianceAt(rank + half - 1) <= variance);
    left -= half;
  }
  if (rank > 0 && diversificationAt(rank - 1) >= diversification) return;
  if (rank > 0 && varianceAt(rank - 1) === variance) rank--;
  while (rank < size && diversificationAt(rank) <= diversification) remove(rank);

  const copy = archived(size);
  memory.copy(copy, position, positionBytes);
  memory.copy(entry(rank + 1), entry(rank), ENTRY * (size - rank));
  store<f32>(entry(rank), variance);
  store<f32>(entry(rank), diversification, 4);
  store<usize>(entry(rank), copy, 8);
  size++;
}

/** Lines 25–27: drops the inner member of least crowding distance until `limit` are left. */
export function prune(limit: i32): void {
  while (size > limit) {
    const width = varianceAt(size - 1) - varianceAt(0);
    const height = diversificationAt(size - 1) - diversificationAt(0);
    let crowded = 1;
    let least = f32.MAX_VALUE;
    for (let rank = 1; rank < size - 1; rank++) {
      const distance =
        (varianceAt(rank + 1) - varianceAt(rank - 1)) * height +
        (diversificationAt(rank + 1) - diversificationAt(rank - 1)) * width;
      if (distance < least) {
        least = distance;
        crowded = rank;
      }
    }
    remove(crowded);
  }
}

function remove(rank: i32): void {
  const spare = archived(rank);
  size--;
  memory.copy(entry(rank), entry(rank + 1), ENTRY * (size - rank));
  store<usize>(entry(size), spare, 8);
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
