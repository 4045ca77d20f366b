/** Single-precision matrices, laid out so that a product reads memory strictly in order. */

/** Bytes in a vector of four floats, and in one row of a panel. */
export const VECTOR: usize = 16;
export const ROW: usize = 32;

/** Zeroed memory on a cache line's boundary. It lasts as long as the instance. */
export function reserve(bytes: usize): usize {
  return (heap.alloc(bytes + 63) + 63) & ~63;
}

/**
 * A matrix cut into panels of 8 columns, each stored row by row, with its rows padded to a multiple
 * of 4. A batch has 8 paths, so where the columns are paths a panel is one day.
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

/** Fills a panel's 8 columns with the rows of a `table`, `width` wide, that `picks` numbers. */
export function fillPanel(panel: usize, table: usize, width: usize, picks: usize): void {
  for (let half: usize = 0; half < ROW; half += VECTOR) {
    const first = table + 4 * width * load<i32>(picks + half);
    const second = table + 4 * width * load<i32>(picks + half, 4);
    const third = table + 4 * width * load<i32>(picks + half, 8);
    const fourth = table + 4 * width * load<i32>(picks + half, 12);
    for (let at: usize = 0; at < 4 * width; at += 4) {
      const values = f32x4(
        load<f32>(first + at),
        load<f32>(second + at),
        load<f32>(third + at),
        load<f32>(fourth + at),
      );
      v128.store(panel + half + 8 * at, values);
    }
  }
}
