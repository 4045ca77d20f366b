/**
 * The q-LSTM of src/core/forecast/network.ts: its forward pass, backward pass and optimiser. An
 * instance holds one network, and `create` reserves all the memory that it will ever use.
 */
import { BLOCK, cellBackward, cellForward, tanh, UNITS } from "./lstm-cell";
import { Layer } from "./lstm-layer";
import { fillPanel, ROW, reserve, VECTOR } from "./lstm-matrix";

const DAYS: usize = 21;
const PATHS: usize = 8;
const EACH_PATH = memory.data<i32>([0, 1, 2, 3, 4, 5, 6, 7]);

/** The addresses that the caller reads and writes. */
export let state: usize = 0;
export let inputs: usize = 0;
export let returns: usize = 0;
export let units: usize = 0;
export let rows: usize = 0;
export let laterRows: usize = 0;
export let mask: usize = 0;
export let forecast: usize = 0;

let assets: usize;
let features: usize;
let cvarReadsState: bool;
let scoredDays: usize;
let alpha: f32;
let ceiling: f32;
let lstm!: Layer;
let varHead!: Layer;
let cvarHead!: Layer;
let dayOutcomes: usize;
let dayUnits: usize;
const dropout = reserve(BLOCK);
const cells = reserve((DAYS + 1) * BLOCK);
const cellTanh = reserve(DAYS * BLOCK);
const cellGrad = reserve(BLOCK);

export function create(
  windowDays: usize,
  assetCount: usize,
  featureCount: usize,
  readsState: bool,
  scoredDayCount: usize,
  level: f32,
  cvarCeiling: f32,
): void {
  assets = assetCount;
  features = featureCount;
  cvarReadsState = readsState;
  scoredDays = scoredDayCount;
  alpha = level;
  ceiling = cvarCeiling;
  lstm = new Layer(0, UNITS + features, 4 * UNITS, DAYS * PATHS, UNITS);
  varHead = new Layer(lstm.end, UNITS, assets, scoredDays * PATHS, UNITS);
  cvarHead = new Layer(varHead.end, readsState ? UNITS : assets, assets, scoredDays * PATHS, 0);
  state = reserve(4 * cvarHead.end);
  // Row −1 is zeros.
  inputs = reserve((1 + windowDays) * features * 4) + features * 4;
  returns = reserve(windowDays * assets * 4);
  units = reserve(windowDays * assets * 4);
  rows = reserve(DAYS * ROW);
  laterRows = reserve(scoredDays * ROW);
  mask = reserve(BLOCK);
  forecast = reserve(2 * assets * 4);
  dayOutcomes = reserve(assets * ROW);
  dayUnits = reserve(assets * ROW);
}

export function train(rate: f32, epsilon: f32, shrink: f32, averaging: f32): void {
  forward(state);
  for (let day: usize = 0; day < scoredDays; day++) differentiateLoss(day);
  backward();
  learn(lstm, rate, epsilon, shrink, averaging);
  learn(varHead, rate, epsilon, shrink, averaging);
  learn(cvarHead, rate, epsilon, shrink, averaging);
}

/** Writes to `forecast` the first path's last VaR and then its CVaR, by the averaged weights. */
export function predict(): void {
  forward(state + 3 * cvarHead.end);
  const column = (scoredDays - 1) * PATHS;
  for (let asset: usize = 0; asset < assets; asset++) {
    store<f32>(forecast + 4 * asset, load<f32>(varHead.output.at(asset, column)));
    const cvar = ceiling * load<f32>(cvarHead.output.at(asset, column));
    store<f32>(forecast + 4 * (assets + asset), cvar);
  }
}

function learn(layer: Layer, rate: f32, epsilon: f32, shrink: f32, averaging: f32): void {
  layer.findGradient();
  layer.update(cvarHead.end, rate, epsilon, shrink, averaging);
}

function hiddenAfter(day: usize): usize {
  return lstm.input.panel(day + 1) + ROW;
}

function forward(weights: usize): void {
  lstm.use(weights);
  varHead.use(weights);
  cvarHead.use(weights);
  fillPanel(dropout, mask, UNITS, EACH_PATH);
  for (let day: usize = 0; day < DAYS; day++) {
    fillPanel(lstm.input.panel(day) + ROW + BLOCK, inputs, features, rows + day * ROW);
    lstm.forward(day, day + 1);
    const previous = cells + day * BLOCK;
    const gates = lstm.output.panel(day);
    cellForward(gates, previous, previous + BLOCK, cellTanh + day * BLOCK, hiddenAfter(day));
  }
  for (let day: usize = 0; day < scoredDays; day++) {
    const dropped = varHead.input.panel(day) + ROW;
    memory.fill(dropped, 0, BLOCK);
    addMasked(dropped, hiddenAfter(DAYS - scoredDays + day));
  }
  varHead.forward(0, scoredDays);
  for (let day: usize = 0; day < scoredDays; day++) {
    rectify(day);
    if (cvarReadsState) handOnState(day);
    else handOnVar(day);
  }
  cvarHead.forward(0, scoredDays);
  tanh(cvarHead.output.data, cvarHead.output.data, cvarHead.output.bytes);
}

function addMasked(out: usize, source: usize): void {
  for (let i: usize = 0; i < BLOCK; i += VECTOR) {
    const masked = f32x4.mul(v128.load(source + i), v128.load(dropout + i));
    v128.store(out + i, f32x4.add(v128.load(out + i), masked));
  }
}

/** Applies the VaR head's ReLU. */
function rectify(day: usize): void {
  const output = varHead.output.panel(day);
  const zero = f32x4.splat(0);
  for (let i: usize = 0; i < assets * ROW; i += VECTOR)
    v128.store(output + i, f32x4.pmax(zero, v128.load(output + i)));
}

/** Hands (VaR − b)/√N to the CVaR head. */
function handOnVar(day: usize): void {
  const gain = f32x4.splat(1 / sqrt<f32>(<f32>assets));
  const output = varHead.output.panel(day);
  const signal = cvarHead.input.panel(day) + ROW;
  for (let asset: usize = 0; asset < assets; asset++) {
    const bias = v128.load32_splat(varHead.weights.at(0, asset));
    for (let i = asset * ROW; i < (asset + 1) * ROW; i += VECTOR)
      v128.store(signal + i, f32x4.mul(gain, f32x4.sub(v128.load(output + i), bias)));
  }
}

/** Hands h/√50 to the CVaR head. */
function handOnState(day: usize): void {
  const gain = f32x4.splat(1 / sqrt<f32>(<f32>UNITS));
  const dropped = varHead.input.panel(day) + ROW;
  const signal = cvarHead.input.panel(day) + ROW;
  for (let i: usize = 0; i < BLOCK; i += VECTOR)
    v128.store(signal + i, f32x4.mul(gain, v128.load(dropped + i)));
}

/** Replaces both heads' outputs by the loss's gradient with respect to their pre-activations. */
function differentiateLoss(day: usize): void {
  const zero = f32x4.splat(0);
  const share = f32x4.splat(1 / <f32>(scoredDays * PATHS));
  const noHitGrad = f32x4.mul(share, f32x4.splat(alpha));
  const tailWeight = f32x4.splat(1 / alpha);
  const ceilings = f32x4.splat(ceiling);
  const vars = varHead.output.panel(day);
  const cvars = cvarHead.output.panel(day);
  fillPanel(dayOutcomes, returns, assets, laterRows + day * ROW);
  fillPanel(dayUnits, units, assets, rows + (DAYS - scoredDays + day) * ROW);
  for (let i: usize = 0; i < assets * ROW; i += VECTOR) {
    const valueAtRisk = v128.load(vars + i);
    const loss = f32x4.neg(f32x4.div(v128.load(dayOutcomes + i), v128.load(dayUnits + i)));
    const excess = f32x4.pmax(zero, f32x4.sub(loss, valueAtRisk));
    const pinballGrad = f32x4.sub(noHitGrad, v128.and(share, f32x4.gt(excess, zero)));
    v128.store(vars + i, v128.and(pinballGrad, f32x4.gt(valueAtRisk, zero)));
    const level = v128.load(cvars + i);
    const cvar = f32x4.mul(ceilings, level);
    const error = f32x4.sub(cvar, f32x4.add(valueAtRisk, f32x4.mul(excess, tailWeight)));
    const tanhGrad = f32x4.sub(ceilings, f32x4.mul(cvar, level));
    v128.store(cvars + i, f32x4.mul(f32x4.mul(share, error), tanhGrad));
  }
}

function backward(): void {
  varHead.backward(0, scoredDays);
  memory.fill(cellGrad, 0, BLOCK);
  memory.fill(lstm.inputGrad.panel(DAYS), 0, ROW + BLOCK);
  for (let day = DAYS; day-- > 0; ) {
    const hiddenGrad = lstm.inputGrad.panel(day + 1) + ROW;
    if (day + scoredDays >= DAYS)
      addMasked(hiddenGrad, varHead.inputGrad.panel(day + scoredDays - DAYS) + ROW);
    const gates = lstm.output.panel(day);
    cellBackward(gates, cells + day * BLOCK, cellTanh + day * BLOCK, hiddenGrad, cellGrad);
    if (day > 0) lstm.backward(day, day + 1);
  }
}
