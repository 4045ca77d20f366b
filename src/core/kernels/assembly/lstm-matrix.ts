/** Single-precision matrices, laid out so that a product reads memory strictly in order. */

/** Bytes in a vector of four floats, and in one row of a panel. */
export const VECTOR: usize = 16;
export const ROW: usize = 32;

/** Zeroed memory on a cache line's boundary. It lasts as long as the instance. */
export function reserve(bytes: usize): usize {
  return (heap.alloc(bytes + 63) + 63) & ~63;
}

/**
 * A matrix cut into panels of 8 columns, each stored row by row, with its rows padded to a multiple of 4. A batch has
 * 8 paths, so where the columns are paths a panel is one day.
 */
export class Panels {
  rows: usize;
  columns: usize;
  count: usize;
  stride: usize;
  data: usize = 0;

  constructor(rows: usize, columns: usize) {
    this.rows = rows;
    this.columns = columns;
    this.count = (columns + 7) >> 3;
    this.stride = ((rows + 3) & ~3) * ROW;
  }

  get bytes(): usize {
    return this.count * this.stride;
  }

  panel(index: usize): usize {
    return this.data + index * this.stride;
  }

  at(row: usize, column: usize): usize {
    return this.panel(column >> 3) + row * ROW + (column & 7) * 4;
  }
}

export function zeros(rows: usize, columns: usize): Panels {
  const matrix = new Panels(rows, columns);
  matrix.data = reserve(matrix.bytes);
  return matrix;
}

/** The panels `from` up to `to` of out = leftᵀ·right. */
export function multiply(out: Panels, left: Panels, right: Panels, from: usize, to: usize): void {
  for (let row: usize = 0; row < out.rows; row += 4) {
    for (let panel = from; panel < to; panel++) {
      multiplyTile(out.panel(panel) + row * ROW, left.at(0, row), right.panel(panel), left.rows);
    }
  }
}

/** 4 rows by 8 columns: eight sums, six operands and one product are all the registers that x86-64 has to give. */
function multiplyTile(out: usize, left: usize, right: usize, depth: usize): void {
  let low0 = f32x4.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  const end = right + depth * ROW;
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let factor = v128.load32_splat(left);
    low0 = f32x4.add(low0, f32x4.mul(factor, low));
    high0 = f32x4.add(high0, f32x4.mul(factor, high));
    factor = v128.load32_splat(left, 4);
    low1 = f32x4.add(low1, f32x4.mul(factor, low));
    high1 = f32x4.add(high1, f32x4.mul(factor, high));
    factor = v128.load32_splat(left, 8);
    low2 = f32x4.add(low2, f32x4.mul(factor, low));
    high2 = f32x4.add(high2, f32x4.mul(factor, high));
    factor = v128.load32_splat(left, 12);
    low3 = f32x4.add(low3, f32x4.mul(factor, low));
    high3 = f32x4.add(high3, f32x4.mul(factor, high));
    left += ROW;
    right += ROW;
  } while (right !== end);
  v128.store(out, low0);
  v128.store(out, high0, 16);
  v128.store(out, low1, 32);
  v128.store(out, high1, 48);
  v128.store(out, low2, 64);
  v128.store(out, high2, 80);
  v128.store(out, low3, 96);
  v128.store(out, high3, 112);
}

/** out = sourceᵀ, for as many of the source's rows as `out` has columns. */
export function transpose(out: Panels, source: Panels): void {
  const stride = out.stride;
  const rows = out.columns;
  for (let column: usize = 0; column < out.rows; column += 4) {
    const top = source.at(0, column);
    const start = out.at(column, 0);
    for (let row: usize = 0; row < rows; row += 4) {
      const from = top + row * ROW;
      const to = start + (row >> 3) * stride + (row & 4) * 4;
      const first = v128.load(from);
      const second = v128.load(from, 32);
      const third = v128.load(from, 64);
      const fourth = v128.load(from, 96);
      const evenLeft = v128.shuffle<f32>(first, third, 0, 4, 1, 5);
      const evenRight = v128.shuffle<f32>(first, third, 2, 6, 3, 7);
      const oddLeft = v128.shuffle<f32>(second, fourth, 0, 4, 1, 5);
      const oddRight = v128.shuffle<f32>(second, fourth, 2, 6, 3, 7);
      v128.store(to, v128.shuffle<f32>(evenLeft, oddLeft, 0, 4, 1, 5));
      v128.store(to, v128.shuffle<f32>(evenLeft, oddLeft, 2, 6, 3, 7), 32);
      v128.store(to, v128.shuffle<f32>(evenRight, oddRight, 0, 4, 1, 5), 64);
      v128.store(to, v128.shuffle<f32>(evenRight, oddRight, 2, 6, 3, 7), 96);
    }
  }
}
