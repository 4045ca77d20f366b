/**
 * The q-LSTM of Aprea et al. (2025) §4.2, in both engines. VaR and CVaR are positive losses.
 *
 *   h = dropout(LSTM(the last 21 days of all N assets))
 *   VaR = ReLU(W·h + b)
 *   CVaR = ceiling·tanh(W′·(VaR − b)/√N + b′)
 *
 * Centring and scaling the CVaR head's input adds no function that it could not express, and lets
 * one learning rate serve any N. The loss is VaR's pinball loss plus half the squared distance of
 * CVaR from VaR + max(loss − VaR, 0)/α (Rockafellar and Uryasev), which sends no gradient into VaR;
 * summed over assets, averaged over paths and scored days.
 *
 * W′ has N² weights. But where the ReLU is open VaR − b is W·h, so a CVaR head that reads h/√50
 * in its place can express the same with 50·N. It sends no gradient into h.
 */
import type { Matrix } from "ml-matrix";
import { log } from "../numeric/elementary.ts";
import type { Random } from "../numeric/random.ts";
import type { TailRisk } from "./baselines.ts";

// The kernel is built for these five.
export const UNITS = 50;
export const DAYS = 21;
export const PATHS = 8;
/** Adam's decay rates. */
export const BETA1 = 0.9;
export const BETA2 = 0.999;

export interface Shape {
  assets: number;
  /** The series that the LSTM reads. */
  features: number;
  /** The CVaR head reads h, and not VaR. */
  cvarReadsState: boolean;
  /** The loss is taken on this many of a path's last days. */
  scoredDays: number;
  alpha: number;
  ceiling: number;
}

/** The network's data for one window. The last two are days × assets. */
export interface Tables {
  /** What the network reads: days × features. */
  inputs: Matrix;
  returns: Matrix;
  /** The unit of the targets and outputs, as known at each day's close. */
  units: Matrix;
}

export interface Batch {
  /** The row of the tables for each day and path. The inputs have zeros for a row −1. */
  rows: Int32Array;
  /** For each scored day and path, the row whose loss is the target, in the scored day's units. */
  laterRows: Int32Array;
  /** Dropout's factor on the hidden state: path × unit. */
  mask: Float32Array;
}

/**
 * With Adam's moments m and v: w ← shrink·w − rate·m/(√v + epsilon),
 * then w̄ ← averaging·w̄ + (1 − averaging)·w.
 */
export interface Update {
  rate: number;
  epsilon: number;
  shrink: number;
  averaging: number;
}

export interface Network {
  /** Concatenated: the weights, Adam's first and second moments, the weights' moving average. */
  state: Float32Array;
  /** What `train` and `predict` read. The caller fills it in place. */
  batch: Batch;
  train(update: Update): void;
  /** The forecast after the first path's last day, by the averaged weights. */
  predict(): TailRisk;
}

export interface Engine {
  backend: string;
  createNetwork(shape: Shape, tables: Tables): Network;
}

/**
 * A matrix of `rows` inputs, the first being the bias, by `columns` outputs. It lies among the
 * weights from `start` to `end` in the kernel's order: panels of 8 columns, each of `height` rows,
 * which pads them to a multiple of 4.
 */
export interface Layer {
  rows: number;
  columns: number;
  height: number;
  start: number;
  end: number;
}

export const PANEL = 8;

/** The LSTM's rows are bias, hidden state, inputs; its gates input, forget, output, candidate. */
export function layerShapes(shape: Shape): Record<"lstm" | "varHead" | "cvarHead", Layer> {
  const { assets, features, cvarReadsState } = shape;
  const layer = (start: number, inputs: number, columns: number): Layer => {
    const height = 4 * Math.ceil((1 + inputs) / 4);
    const end = start + height * PANEL * Math.ceil(columns / PANEL);
    return { rows: 1 + inputs, columns, height, start, end };
  };
  const lstm = layer(0, UNITS + features, 4 * UNITS);
  const varHead = layer(lstm.end, UNITS, assets);
  return { lstm, varHead, cvarHead: layer(varHead.end, cvarReadsState ? UNITS : assets, assets) };
}

export function indexIn(layer: Layer, row: number, column: number): number {
  return layer.start + (Math.floor(column / PANEL) * layer.height + row) * PANEL + (column % PANEL);
}

/** Glorot uniform weights, forget bias 1. With an `anchor`, zero-weight heads output just that. */
export function initialise(
  network: Network,
  shape: Shape,
  anchor: TailRisk | null,
  random: Random,
): void {
  const { lstm, varHead, cvarHead } = layerShapes(shape);
  const weights = network.state.subarray(0, cvarHead.end);
  for (const layer of anchor ? [lstm] : [lstm, varHead, cvarHead]) {
    const limit = Math.sqrt(6 / (layer.rows - 1 + layer.columns));
    for (let row = 1; row < layer.rows; row++) {
      for (let column = 0; column < layer.columns; column++) {
        weights[indexIn(layer, row, column)] = limit * (2 * random.uniform() - 1);
      }
    }
  }
  for (let unit = 0; unit < UNITS; unit++) weights[indexIn(lstm, 0, UNITS + unit)] = 1;
  for (let asset = 0; anchor && asset < shape.assets; asset++) {
    const level = anchor.cvar[asset] / shape.ceiling;
    weights[indexIn(varHead, 0, asset)] = anchor.var[asset];
    weights[indexIn(cvarHead, 0, asset)] = log((1 + level) / (1 - level)) / 2;
  }
  network.state.set(weights, 3 * weights.length);
}
