/** One LSTM time step for a batch's 8 paths. Gate order: input, forget, output, candidate. */
import { ROW, VECTOR } from "./lstm-matrix";

export const UNITS: usize = 50;
/** Bytes in one value for each unit and path. */
export const BLOCK: usize = UNITS * ROW;

// V8 rebuilds a literal vector wherever it is used, which costs more than a load.
// These are where tanh is cut off and its coefficients; then 1 and the flush-to-zero offset.
const PADE = memory.data<f32>([4.97, 135135, 17325, 378, 62370, 3150, 28]);
const SMALL = memory.data<f32>([1, 1e-6]);

/**
 * out = shift + gain·tanh(gain·source) over `length` bytes, by the Padé approximant of degree 7
 * over 6. That is within 1e-6 of tanh up to 2.9 and within 1e-4 everywhere, and never reaches 1.
 */
function scaledTanh(out: usize, source: usize, length: usize, gain: f32, shift: f32): void {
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
    const above = mulAdd(mulAdd(f32x4.add(square, above2), square, above1), square, both0);
    const below = mulAdd(mulAdd(mulAdd(below3, square, below2), square, below1), square, both0);
    v128.store(out + i, f32x4.add(shifts, f32x4.div(f32x4.mul(f32x4.mul(gains, x), above), below)));
  }
}

function mulAdd(sum: v128, x: v128, coefficient: v128): v128 {
  return f32x4.add(f32x4.mul(sum, x), coefficient);
}

export function tanh(out: usize, source: usize, length: usize): void {
  scaledTanh(out, source, length, 1, 0);
}

/** Activates `gates` in place, then writes the new cell state, its tanh and the hidden state. */
export function cellForward(
  gates: usize,
  previous: usize,
  cell: usize,
  cellTanh: usize,
  hidden: usize,
): void {
  // σ(x) = ½ + ½·tanh(x/2)
  scaledTanh(gates, gates, 3 * BLOCK, 0.5, 0.5);
  tanh(gates + 3 * BLOCK, gates + 3 * BLOCK, BLOCK);
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    const kept = f32x4.mul(v128.load(gates + i, BLOCK), v128.load(previous + i));
    v128.store(cell + i, mulAdd(v128.load(gates + i), v128.load(gates + i, 3 * BLOCK), kept));
  }
  tanh(cellTanh, cell, BLOCK);
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    v128.store(hidden + i, f32x4.mul(v128.load(gates + i, 2 * BLOCK), v128.load(cellTanh + i)));
  }
}

/** Turns the activated `gates` into their gradients, and carries `cellGrad` back one day. */
export function cellBackward(
  gates: usize,
  previous: usize,
  cellTanh: usize,
  hiddenGrad: usize,
  cellGrad: usize,
): void {
  const one = v128.load32_splat(SMALL);
  const tiny = v128.load32_splat(SMALL, 4);
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    const at = gates + i;
    const output = v128.load(at, 2 * BLOCK);
    const activation = v128.load(cellTanh + i);
    const through = f32x4.mul(v128.load(hiddenGrad + i), output);
    v128.store(at, f32x4.mul(f32x4.mul(through, activation), f32x4.sub(one, output)), 2 * BLOCK);
    const tanhGrad = f32x4.sub(one, f32x4.mul(activation, activation));
    const exact = mulAdd(through, tanhGrad, v128.load(cellGrad + i));
    // Adding and removing `tiny` rounds a vanishing gradient to zero before it turns denormal.
    const grad = f32x4.sub(f32x4.add(exact, tiny), tiny);
    const input = v128.load(at);
    const candidate = v128.load(at, 3 * BLOCK);
    const admitted = f32x4.mul(grad, input);
    v128.store(at, f32x4.mul(f32x4.mul(admitted, candidate), f32x4.sub(one, input)));
    v128.store(at, f32x4.mul(admitted, f32x4.sub(one, f32x4.mul(candidate, candidate))), 3 * BLOCK);
    const forget = v128.load(at, BLOCK);
    const carried = f32x4.mul(grad, forget);
    const retained = f32x4.mul(carried, v128.load(previous + i));
    v128.store(at, f32x4.mul(retained, f32x4.sub(one, forget)), BLOCK);
    v128.store(cellGrad + i, carried);
  }
}
