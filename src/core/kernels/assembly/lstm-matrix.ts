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

/** Fills `rows` rows of a panel from its 8 columns, which lie one after another at `source`. */
export function fillPanel(panel: usize, source: usize, rows: usize): void {
  const stride = rows * 4;
  for (let at = source; at < source + stride; at += 4, panel += ROW) {
    v128.store(panel, gather(at, stride));
    v128.store(panel, gather(at + 4 * stride, stride), 16);
  }
}

function gather(at: usize, stride: usize): v128 {
  return f32x4(load<f32>(at), load<f32>(at + stride), load<f32>(at + 2 * stride), load<f32>(at + 3 * stride));
}
