import { multiply, Panels, ROW, transpose, VECTOR, zeros } from "./lstm-matrix";

/**
 * output = weightsᵀ·input, with a column for each day and path. The input's first row is all ones, so the first row of
 * the weights is the bias. On the way back, `output` is overwritten by the loss's gradient with respect to it.
 */
export class Layer {
  /** Where the layer lies among the network's parameters, in bytes. */
  offset: usize;
  weights: Panels;
  gradient: Panels;
  input: Panels;
  output: Panels;
  private inputByPath: Panels;
  private outputByPath: Panels;

  constructor(offset: usize, inputs: usize, outputs: usize, columns: usize) {
    this.offset = offset;
    this.weights = new Panels(1 + inputs, outputs);
    this.gradient = zeros(1 + inputs, outputs);
    // The spare panel takes the hidden state after the last day.
    this.input = zeros(1 + inputs, columns + 8);
    this.output = zeros(outputs, columns);
    this.inputByPath = zeros(columns, 1 + inputs);
    this.outputByPath = zeros(columns, outputs);
    for (let column: usize = 0; column < columns; column++) store<f32>(this.input.at(0, column), 1);
  }

  get end(): usize {
    return this.offset + this.weights.bytes;
  }

  forward(from: usize, to: usize): void {
    multiply(this.output, this.weights, this.input, from, to);
  }

  findGradient(): void {
    transpose(this.inputByPath, this.input);
    transpose(this.outputByPath, this.output);
    multiply(this.gradient, this.inputByPath, this.outputByPath, 0, this.gradient.count);
  }

  /** One step of AdamW. Both moments and the weights' moving average follow the weights, `bytes` apart. */
  update(bytes: usize, rate: f32, epsilon: f32, shrink: f32, averaging: f32): void {
    for (let panel: usize = 0; panel < this.weights.count; panel++) {
      const weights = this.weights.panel(panel);
      const gradient = this.gradient.panel(panel);
      adam(weights, gradient, ROW, bytes, rate, epsilon, 1, averaging);
      adam(weights + ROW, gradient + ROW, (this.weights.rows - 1) * ROW, bytes, rate, epsilon, shrink, averaging);
    }
  }
}

// The engine rebuilds a literal vector wherever it is used, which costs more than a load.
const ADAM = memory.data<f32>([0.1, 0.001, 1e-15]);

function adam(
  weights: usize,
  gradient: usize,
  length: usize,
  bytes: usize,
  rate: f32,
  epsilon: f32,
  shrink: f32,
  averaging: f32,
): void {
  const firstPace = v128.load32_splat(ADAM);
  const secondPace = v128.load32_splat(ADAM, 4);
  // Without it, the moments of a weight with no gradient would decay into denormals, which are slow.
  const trickle = v128.load32_splat(ADAM, 8);
  const rates = f32x4.splat(rate);
  const epsilons = f32x4.splat(epsilon);
  const shrinks = f32x4.splat(shrink);
  const averagePace = f32x4.splat(1 - averaging);
  for (let i: usize = 0; i < length; i += VECTOR) {
    const at = weights + i;
    const slope = f32x4.add(v128.load(gradient + i), trickle);
    const first = approach(at + bytes, slope, firstPace);
    const second = approach(at + 2 * bytes, f32x4.mul(slope, slope), secondPace);
    const step = f32x4.div(f32x4.mul(rates, first), f32x4.add(f32x4.sqrt(second), epsilons));
    const weight = f32x4.sub(f32x4.mul(v128.load(at), shrinks), step);
    v128.store(at, weight);
    approach(at + 3 * bytes, weight, averagePace);
  }
}

/** Moves the moving average stored at `at` towards `value`, and returns it. */
function approach(at: usize, value: v128, pace: v128): v128 {
  const before = v128.load(at);
  const after = f32x4.add(before, f32x4.mul(pace, f32x4.sub(value, before)));
  v128.store(at, after);
  return after;
}
