/**
 * One day of the LSTM's cells, for the 8 paths of a batch. The gates lie in the order input,
 * forget, output, candidate.
 */
import { ROW, VECTOR } from "./lstm-matrix";

export const UNITS: usize = 50;
/** Bytes in one value for each unit and path. */
export const BLOCK: usize = UNITS * ROW;

// V8 rebuilds a literal vector wherever it is used, which costs more than a load.
// These are where tanh is cut off and its coefficients; then 1 and the grain.
const PADE = memory.data<f32>([4.97, 135135, 17325, 378, 62370, 3150, 28]);
const SMALL = memory.data<f32>([1, 1e-6]);

/**
 * out = shift + gain·tanh(gain·source) over `length` bytes, by the Padé approximant of degree 7
 * over 6. That is within 1e-6 of tanh up to 2.9 and within 1e-4 everywhere, and never reaches 1.
 */
function squash(out: usize, source: usize, length: usize, gain: f32, shift: f32): void {
  const gains = f32x4.splat(gain);
  const shifts = f32x4.splat(shift);
  const highest = v128.load32_splat(PADE);
  const lowest = f32x4.neg(highest);
  const both0 = v128.load32_splat(PADE, 4);
  const above1 = v128.load32_splat(PADE, 8);
  const above2 = v128.load32_splat(PADE, 12);
  const below1 = v128.load32_splat(PADE, 16);
  const below2 = v128.load32_splat(PADE, 20);
  const below3 = v128.load32_splat(PADE, 24);
  for (let i: usize = 0; i < length; i += VECTOR) {
    const x = f32x4.pmin(highest, f32x4.pmax(lowest, f32x4.mul(gains, v128.load(source + i))));
    const square = f32x4.mul(x, x);
    const above = horner(horner(f32x4.add(square, above2), square, above1), square, both0);
    const below = horner(horner(horner(below3, square, below2), square, below1), square, both0);
    v128.store(out + i, f32x4.add(shifts, f32x4.div(f32x4.mul(f32x4.mul(gains, x), above), below)));
  }
}

function horner(sum: v128, x: v128, coefficient: v128): v128 {
  return f32x4.add(f32x4.mul(sum, x), coefficient);
}

export function tanh(out: usize, source: usize, length: usize): void {
  squash(out, source, length, 1, 0);
}

/**
 * Activates `gates` in place, then writes the new cell state, its tanh and the new hidden state.
 */
export function cellForward(
  gates: usize,
  before: usize,
  cell: usize,
  squashed: usize,
  hidden: usize,
): void {
  // σ(x) = ½ + ½·tanh(x/2)
  squash(gates, gates, 3 * BLOCK, 0.5, 0.5);
  tanh(gates + 3 * BLOCK, gates + 3 * BLOCK, BLOCK);
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    const kept = f32x4.mul(v128.load(gates + i, BLOCK), v128.load(before + i));
    v128.store(cell + i, horner(v128.load(gates + i), v128.load(gates + i, 3 * BLOCK), kept));
  }
  tanh(squashed, cell, BLOCK);
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    v128.store(hidden + i, f32x4.mul(v128.load(gates + i, 2 * BLOCK), v128.load(squashed + i)));
  }
}

/**
 * Turns the activated `gates` into their gradients, and carries `cellSlope` back to the day before.
 */
export function cellBackward(
  gates: usize,
  before: usize,
  squashed: usize,
  hiddenSlope: usize,
  cellSlope: usize,
): void {
  const one = v128.load32_splat(SMALL);
  const grain = v128.load32_splat(SMALL, 4);
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    const at = gates + i;
    const output = v128.load(at, 2 * BLOCK);
    const level = v128.load(squashed + i);
    const through = f32x4.mul(v128.load(hiddenSlope + i), output);
    v128.store(at, f32x4.mul(f32x4.mul(through, level), f32x4.sub(one, output)), 2 * BLOCK);
    const exact = horner(
      through,
      f32x4.sub(one, f32x4.mul(level, level)),
      v128.load(cellSlope + i),
    );
    // Adding and removing a grain rounds a vanishing gradient to zero before it turns denormal.
    const slope = f32x4.sub(f32x4.add(exact, grain), grain);
    const input = v128.load(at);
    const candidate = v128.load(at, 3 * BLOCK);
    const admitted = f32x4.mul(slope, input);
    v128.store(at, f32x4.mul(f32x4.mul(admitted, candidate), f32x4.sub(one, input)));
    v128.store(at, f32x4.mul(admitted, f32x4.sub(one, f32x4.mul(candidate, candidate))), 3 * BLOCK);
    const forget = v128.load(at, BLOCK);
    const carried = f32x4.mul(slope, forget);
    v128.store(
      at,
      f32x4.mul(f32x4.mul(carried, v128.load(before + i)), f32x4.sub(one, forget)),
      BLOCK,
    );
    v128.store(cellSlope + i, carried);
  }
}
