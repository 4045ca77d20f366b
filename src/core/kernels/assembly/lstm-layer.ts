import { Panels, ROW, VECTOR, zeros } from "./lstm-matrix";
import { factor, multiply, packColumns, packRows } from "./lstm-product";

/**
 * output = weightsᵀ·input, with a column for each day and path. The input's first row is all ones,
 * so the first row of the weights is the bias. On the way back, `output` is overwritten by the
 * loss's gradient with respect to it.
 */
export class Layer {
  /** Where the layer lies among the network's parameters, in bytes. */
  offset: usize;
  weights: Panels;
  gradient: Panels;
  input: Panels;
  output: Panels;
  /** The loss's gradient with respect to the input's first rows: the ones and the hidden state. */
  inputGrad: Panels;
  // The three matrices as factors of a product: by columns and by rows.
  private weightColumns: Panels;
  private weightRows: Panels;
  private inputColumns: Panels;
  private inputRows: Panels;
  private outputColumns: Panels;
  private outputRows: Panels;

  /** `backward` reaches the first `hidden` of the `inputs`. */
  constructor(offset: usize, inputs: usize, outputs: usize, columns: usize, hidden: usize) {
    this.offset = offset;
    this.weights = new Panels(1 + inputs, outputs);
    this.gradient = zeros(1 + inputs, outputs);
    // The spare panel is for the hidden state after the last day.
    this.input = zeros(1 + inputs, columns + 8);
    this.output = zeros(outputs, columns);
    this.inputGrad = zeros(1 + hidden, columns + 8);
    this.weightColumns = factor(1 + inputs, outputs);
    this.weightRows = factor(outputs, 1 + hidden);
    this.inputColumns = factor(1 + inputs, columns);
    this.inputRows = factor(columns, 1 + inputs);
    this.outputColumns = factor(outputs, columns);
    this.outputRows = factor(columns, outputs);
    for (let column: usize = 0; column < columns; column++) store<f32>(this.input.at(0, column), 1);
  }

  get end(): usize {
    return this.offset + this.weights.bytes;
  }

  /** Takes the layer's weights from the network's at this address. */
  use(parameters: usize): void {
    this.weights.data = parameters + this.offset;
    packColumns(this.weightColumns, this.weights, 0, this.weights.count);
    packRows(this.weightRows, this.weights);
  }

  forward(from: usize, to: usize): void {
    packColumns(this.inputColumns, this.input, from, to);
    multiply(this.output, this.weightColumns, this.inputColumns, from, to);
  }

  backward(from: usize, to: usize): void {
    packColumns(this.outputColumns, this.output, from, to);
    multiply(this.inputGrad, this.weightRows, this.outputColumns, from, to);
  }

  findGradient(): void {
    packRows(this.inputRows, this.input);
    packRows(this.outputRows, this.output);
    multiply(this.gradient, this.inputRows, this.outputRows, 0, this.gradient.count);
  }

  /** One AdamW step. Both moments and the moving average follow the weights, `bytes` apart. */
  update(bytes: usize, rate: f32, epsilon: f32, shrink: f32, averaging: f32): void {
    const afterBias = (this.weights.rows - 1) * ROW;
    for (let panel: usize = 0; panel < this.weights.count; panel++) {
      const weights = this.weights.panel(panel);
      const gradient = this.gradient.panel(panel);
      adam(weights, gradient, ROW, bytes, rate, epsilon, 1, averaging);
      adam(weights + ROW, gradient + ROW, afterBias, bytes, rate, epsilon, shrink, averaging);
    }
  }
}

// V8 rebuilds a literal vector wherever it is used, which costs more than a load.
// These are 1 − β₁, 1 − β₂ and the flush-to-zero offset.
const ADAM = memory.data<f32>([0.1, 0.001, 1e-12]);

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
  const firstRate = v128.load32_splat(ADAM);
  const secondRate = v128.load32_splat(ADAM, 4);
  // It stops the moments of a weight with no gradient from decaying into denormals, which are slow.
  const tiny = v128.load32_splat(ADAM, 8);
  const tinySquared = f32x4.mul(tiny, tiny);
  const rates = f32x4.splat(rate);
  const epsilons = f32x4.splat(epsilon);
  const shrinks = f32x4.splat(shrink);
  const averageRate = f32x4.splat(1 - averaging);
  for (let i: usize = 0; i < length; i += VECTOR) {
    const at = weights + i;
    const grad = v128.load(gradient + i);
    const first = f32x4.sub(f32x4.add(ema(at + bytes, grad, firstRate), tiny), tiny);
    v128.store(at + bytes, first);
    const square = f32x4.add(f32x4.mul(grad, grad), tinySquared);
    const second = ema(at + 2 * bytes, square, secondRate);
    v128.store(at + 2 * bytes, second);
    const step = f32x4.div(f32x4.mul(rates, first), f32x4.add(f32x4.sqrt(second), epsilons));
    const weight = f32x4.sub(f32x4.mul(v128.load(at), shrinks), step);
    v128.store(at, weight);
    v128.store(at + 3 * bytes, ema(at + 3 * bytes, weight, averageRate));
  }
}

/** The exponential moving average stored at `at`, updated with `value`. */
function ema(at: usize, value: v128, rate: v128): v128 {
  const before = v128.load(at);
  return f32x4.add(before, f32x4.mul(rate, f32x4.sub(value, before)));
}
