/**
 * Matrix products in 16-bit integers. WebAssembly has no portable fused multiply-add, but one of
 * its instructions multiplies eight pairs of these and adds neighbours, which is twice what it does
 * for floats.
 *
 * Each vector of a factor is scaled to the length 32,000 and rounded, which costs it about 1e-4 of
 * that length. By Cauchy and Schwarz no dot product can then overflow 32 bits, so the sums are
 * exact, and the same on every processor.
 */
import { Panels, ROW, reserve, VECTOR } from "./lstm-matrix";

// The length; a floor for squared lengths, under which a vanishing vector rounds to zero before it
// turns denormal; and 1.5·2²³, which when added to a float leaves the nearest integer in its low
// bits.
const CONSTANTS = memory.data<f32>([32000, 1e-18, 12582912]);
const scratch = reserve(4 * ROW);

/** Room for `count` columns of `depth` values: a row of scales, then two values to a row. */
export function factor(depth: usize, count: usize): Panels {
  // `packRows` writes whole panels of the source, which may be deeper.
  const room = new Panels(1 + 4 * ((depth + 7) / 8), count);
  room.data = reserve(room.bytes);
  room.rows = 1 + (depth + 1) / 2;
  return room;
}

/** Packs the columns of the panels `from` up to `to`. */
export function packColumns(out: Panels, source: Panels, from: usize, to: usize): void {
  const rounder = v128.load32_splat(CONSTANTS, 8);
  const length = (out.rows - 1) * 2 * ROW;
  for (let panel = from; panel < to; panel++) {
    const start = source.panel(panel);
    let low = f32x4.splat(0);
    let high = low;
    for (let at = start; at < start + length; at += 2 * ROW) {
      low = f32x4.add(low, sumOfSquares(v128.load(at), v128.load(at, 32)));
      high = f32x4.add(high, sumOfSquares(v128.load(at, 16), v128.load(at, 48)));
    }
    let target = out.panel(panel);
    low = chooseGain(target, low);
    high = chooseGain(target + VECTOR, high);
    for (let at = start; at < start + length; at += 2 * ROW) {
      target += ROW;
      const lowEven = round(v128.load(at), low, rounder);
      v128.store(target, interleave(lowEven, round(v128.load(at, 32), low, rounder)));
      const highEven = round(v128.load(at, 16), high, rounder);
      v128.store(target, interleave(highEven, round(v128.load(at, 48), high, rounder)), 16);
    }
  }
}

/** Packs the source's first rows, as many and as far as `out` has room for, four at a time. */
export function packRows(out: Panels, source: Panels): void {
  const rounder = v128.load32_splat(CONSTANTS, 8);
  const stride = source.stride;
  const length = ((out.rows + 2) / 4) * stride;
  for (let row: usize = 0; row < out.columns; row += 4) {
    const start = source.at(row, 0);
    let first = f32x4.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (let at = start; at < start + length; at += stride) {
      first = f32x4.add(first, sumOfSquares(v128.load(at), v128.load(at, 16)));
      second = f32x4.add(second, sumOfSquares(v128.load(at, 32), v128.load(at, 48)));
      third = f32x4.add(third, sumOfSquares(v128.load(at, 64), v128.load(at, 80)));
      fourth = f32x4.add(fourth, sumOfSquares(v128.load(at, 96), v128.load(at, 112)));
    }
    storeTransposed(scratch, first, second, third, fourth);
    const squares = f32x4.add(
      f32x4.add(v128.load(scratch), v128.load(scratch, 32)),
      f32x4.add(v128.load(scratch, 64), v128.load(scratch, 96)),
    );
    let target = out.at(0, row);
    v128.store(scratch, chooseGain(target, squares));
    first = v128.load32_splat(scratch);
    second = v128.load32_splat(scratch, 4);
    third = v128.load32_splat(scratch, 8);
    fourth = v128.load32_splat(scratch, 12);
    target += ROW;
    for (let at = start; at < start + length; at += stride, target += 4 * ROW) {
      storeTransposed(
        target,
        narrow(v128.load(at), v128.load(at, 16), first, rounder),
        narrow(v128.load(at, 32), v128.load(at, 48), second, rounder),
        narrow(v128.load(at, 64), v128.load(at, 80), third, rounder),
        narrow(v128.load(at, 96), v128.load(at, 112), fourth, rounder),
      );
    }
  }
}

/** Panels `from` up to `to` of the product: `left`'s vectors give rows, `right`'s columns. */
export function multiply(out: Panels, left: Panels, right: Panels, from: usize, to: usize): void {
  const length = left.rows * ROW;
  const outStride = out.stride;
  const rightStride = right.stride;
  for (let row: usize = 0; row < out.rows; row += 4) {
    const four = left.at(0, row);
    let target = out.panel(from) + row * ROW;
    const end = right.panel(to);
    for (let eight = right.panel(from); eight < end; eight += rightStride, target += outStride) {
      multiplyTile(target, four, eight, length);
    }
  }
}

/** 4 rows by 8 columns: eight sums, six operands and a product fill x86-64's free registers. */
function multiplyTile(out: usize, left: usize, right: usize, length: usize): void {
  let low0 = i32x4.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  let down = left + ROW;
  let across = right + ROW;
  const end = right + length;
  do {
    const low = v128.load(across);
    const high = v128.load(across, 16);
    let pair = v128.load32_splat(down);
    low0 = i32x4.add(low0, i32x4.dot_i16x8_s(pair, low));
    high0 = i32x4.add(high0, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(down, 4);
    low1 = i32x4.add(low1, i32x4.dot_i16x8_s(pair, low));
    high1 = i32x4.add(high1, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(down, 8);
    low2 = i32x4.add(low2, i32x4.dot_i16x8_s(pair, low));
    high2 = i32x4.add(high2, i32x4.dot_i16x8_s(pair, high));
    pair = v128.load32_splat(down, 12);
    low3 = i32x4.add(low3, i32x4.dot_i16x8_s(pair, low));
    high3 = i32x4.add(high3, i32x4.dot_i16x8_s(pair, high));
    down += ROW;
    across += ROW;
  } while (across !== end);
  storeRow(out, low0, high0, left, right);
  storeRow(out + ROW, low1, high1, left + 4, right);
  storeRow(out + 2 * ROW, low2, high2, left + 8, right);
  storeRow(out + 3 * ROW, low3, high3, left + 12, right);
}

function storeRow(out: usize, low: v128, high: v128, rowScale: usize, columnScales: usize): void {
  const scale = v128.load32_splat(rowScale);
  v128.store(out, f32x4.mul(f32x4.convert_i32x4_s(low), f32x4.mul(scale, v128.load(columnScales))));
  const highScale = f32x4.mul(scale, v128.load(columnScales, 16));
  v128.store(out, f32x4.mul(f32x4.convert_i32x4_s(high), highScale), 16);
}

/** Stores the scales of four vectors with these squared lengths, and returns their reciprocals. */
function chooseGain(scales: usize, squares: v128): v128 {
  const lengths = f32x4.sqrt(f32x4.add(squares, v128.load32_splat(CONSTANTS, 4)));
  v128.store(scales, f32x4.div(lengths, v128.load32_splat(CONSTANTS)));
  return f32x4.div(v128.load32_splat(CONSTANTS), lengths);
}

function sumOfSquares(left: v128, right: v128): v128 {
  return f32x4.add(f32x4.mul(left, left), f32x4.mul(right, right));
}

function round(values: v128, gain: v128, rounder: v128): v128 {
  return f32x4.add(f32x4.mul(values, gain), rounder);
}

function interleave(even: v128, odd: v128): v128 {
  return v128.shuffle<i16>(even, i32x4.shl(odd, 16), 0, 9, 2, 11, 4, 13, 6, 15);
}

function narrow(low: v128, high: v128, gain: v128, rounder: v128): v128 {
  return i16x8.narrow_i32x4_s(
    i32x4.sub(round(low, gain, rounder), rounder),
    i32x4.sub(round(high, gain, rounder), rounder),
  );
}

function storeTransposed(to: usize, first: v128, second: v128, third: v128, fourth: v128): void {
  const evenLeft = v128.shuffle<i32>(first, third, 0, 4, 1, 5);
  const evenRight = v128.shuffle<i32>(first, third, 2, 6, 3, 7);
  const oddLeft = v128.shuffle<i32>(second, fourth, 0, 4, 1, 5);
  const oddRight = v128.shuffle<i32>(second, fourth, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<i32>(evenLeft, oddLeft, 0, 4, 1, 5));
  v128.store(to, v128.shuffle<i32>(evenLeft, oddLeft, 2, 6, 3, 7), 32);
  v128.store(to, v128.shuffle<i32>(evenRight, oddRight, 0, 4, 1, 5), 64);
  v128.store(to, v128.shuffle<i32>(evenRight, oddRight, 2, 6, 3, 7), 96);
}
