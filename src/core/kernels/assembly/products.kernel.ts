/**
 * Sums of products of a table's columns in double precision, one block at a time. Each sum takes
 * its terms one by one, from the first row to the last, so it has the bits of a plain loop.
 */

/** The most columns on each side of a block, and the most rows in one call. */
export const SIDE: usize = 256;
export const DEPTH: usize = 256;

/** Bytes in four doubles. */
const FOUR: usize = 32;

function reserve(bytes: usize): usize {
  return (heap.alloc(bytes + 63) + 63) & ~63;
}

/** Each side holds panels of four columns, and a panel its `depth` rows one after another. */
export const left = reserve(8 * SIDE * DEPTH);
export const right = reserve(8 * SIDE * DEPTH);
/** SIDE × SIDE, row by row. */
export const sums = reserve(8 * SIDE * SIDE);

/** Adds leftᵀ·right to the sums. With `lower`, tiles above the diagonal are left out. */
export function addProducts(rows: usize, columns: usize, depth: usize, lower: bool): void {
  for (let row: usize = 0; row < rows; row += 4) {
    const end = lower ? row + 1 : columns;
    for (let column: usize = 0; column < end; column += 4) {
      const out = sums + 8 * (row * SIDE + column);
      addTile(out, left + 8 * row * depth, right + 8 * column * depth, depth);
    }
  }
}

/** 4 by 4, in eight vectors. */
function addTile(out: usize, down: usize, across: usize, depth: usize): void {
  let low0 = v128.load(out);
  let high0 = v128.load(out, 16);
  let low1 = v128.load(out + 8 * SIDE);
  let high1 = v128.load(out + 8 * SIDE, 16);
  let low2 = v128.load(out + 16 * SIDE);
  let high2 = v128.load(out + 16 * SIDE, 16);
  let low3 = v128.load(out + 24 * SIDE);
  let high3 = v128.load(out + 24 * SIDE, 16);
  for (let at: usize = 0; at < depth * FOUR; at += FOUR) {
    const low = v128.load(across + at);
    const high = v128.load(across + at, 16);
    let value = v128.load64_splat(down + at);
    low0 = f64x2.add(low0, f64x2.mul(value, low));
    high0 = f64x2.add(high0, f64x2.mul(value, high));
    value = v128.load64_splat(down + at, 8);
    low1 = f64x2.add(low1, f64x2.mul(value, low));
    high1 = f64x2.add(high1, f64x2.mul(value, high));
    value = v128.load64_splat(down + at, 16);
    low2 = f64x2.add(low2, f64x2.mul(value, low));
    high2 = f64x2.add(high2, f64x2.mul(value, high));
    value = v128.load64_splat(down + at, 24);
    low3 = f64x2.add(low3, f64x2.mul(value, low));
    high3 = f64x2.add(high3, f64x2.mul(value, high));
  }
  storeRow(out, low0, high0);
  storeRow(out + 8 * SIDE, low1, high1);
  storeRow(out + 16 * SIDE, low2, high2);
  storeRow(out + 24 * SIDE, low3, high3);
}

function storeRow(out: usize, low: v128, high: v128): void {
  v128.store(out, low);
  v128.store(out, high, 16);
}
