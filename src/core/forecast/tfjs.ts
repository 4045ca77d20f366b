import * as tf from "@tensorflow/tfjs-core";
import type { Matrix } from "ml-matrix";
import type { Batch, Engine, Layer, Network, Shape, Tables, Update } from "./network.ts";
import { BETA1, BETA2, DAYS, indexIn, layerShapes, PANEL, PATHS, UNITS } from "./network.ts";
import { backend } from "./tensorflow.ts";

/**
 * The network on TensorFlow.js, with automatic gradients. Its state stays in a plain array between
 * steps, so no tensor outlives a call and a cancelled training leaks none.
 */
export const tfjs: Engine = {
  backend,

  createNetwork(shape: Shape, tables: Tables): Network {
    const layers = layerShapes(shape);
    const size = layers.cvarHead.end;
    const state = new Float32Array(4 * size);
    const batch = {
      rows: new Int32Array(DAYS * PATHS),
      laterRows: new Int32Array(shape.scoredDays * PATHS),
      mask: new Float32Array(UNITS * PATHS),
    };
    const decayMask = new Float32Array(size).fill(1);
    for (const layer of Object.values(layers)) {
      for (let column = 0; column < layer.columns; column++)
        decayMask[indexIn(layer, 0, column)] = 0;
    }
    const part = (index: number): tf.Tensor =>
      tf.tensor1d(state.slice(index * size, (index + 1) * size));

    function train({ rate, epsilon, shrink, averaging }: Update): void {
      const weights = part(0);
      const gradient = tf.grad((values) => loss(values, batch, shape, tables))(weights);
      const first = ema(part(1), gradient, BETA1);
      const second = ema(part(2), tf.square(gradient), BETA2);
      const decay = tf.mul(tf.mul(weights, tf.tensor1d(decayMask)), 1 - shrink);
      const step = tf.div(tf.mul(first, rate), tf.add(tf.sqrt(second), epsilon));
      const next = tf.sub(tf.sub(weights, decay), step);
      state.set(tf.concat([next, first, second, ema(part(3), next, averaging)]).dataSync());
    }

    function predict(): { var: number[]; cvar: number[] } {
      const lastDay = (values: tf.Tensor): number[] =>
        (values.arraySync() as number[][])[(shape.scoredDays - 1) * PATHS];
      const { valueAtRisk, cvar } = forward(part(3), batch, shape, tables);
      return { var: lastDay(valueAtRisk), cvar: lastDay(cvar) };
    }

    return {
      state,
      batch,
      train: (update) => tf.tidy(() => train(update)),
      predict: () => tf.tidy(predict),
    };
  },
};

function loss(weights: tf.Tensor, batch: Batch, shape: Shape, tables: Tables): tf.Tensor {
  const { valueAtRisk, cvar } = forward(weights, batch, shape, tables);
  const units = gatherRows(tables.units, batch.rows.subarray(-batch.laterRows.length));
  const losses = tf.neg(tf.div(gatherRows(tables.returns, batch.laterRows), units));
  const exceedance = tf.sub(losses, valueAtRisk);
  const pinball = tf.sub(tf.relu(exceedance), tf.mul(exceedance, shape.alpha));
  const target = stopGradient(tf.add(valueAtRisk, tf.div(tf.relu(exceedance), shape.alpha)));
  const total = tf.sum(tf.add(pinball, tf.div(tf.square(tf.sub(cvar, target)), 2)));
  return tf.div(total, shape.scoredDays * PATHS);
}

/** Both have a row for each scored day and path, and a column for each asset. */
type Outputs = Record<"valueAtRisk" | "cvar", tf.Tensor>;

function forward(weights: tf.Tensor, batch: Batch, shape: Shape, tables: Tables): Outputs {
  const layers = Object.values(layerShapes(shape));
  const [lstm, varHead, cvarHead] = layers.map((layer) => unpack(weights, layer));
  const mask = tf.tensor2d(batch.mask, [PATHS, UNITS]);
  let hidden: tf.Tensor = tf.zeros([PATHS, UNITS]);
  let cell = hidden;
  const states = tf.split(gatherRows(tables.inputs, batch.rows), DAYS).map((returns) => {
    const gates = dense(tf.concat([hidden, returns], 1), lstm);
    const [input, forget, output, candidate] = tf.split(gates, 4, 1);
    cell = tf.add(tf.mul(tf.sigmoid(forget), cell), tf.mul(tf.sigmoid(input), tf.tanh(candidate)));
    hidden = tf.mul(tf.sigmoid(output), tf.tanh(cell));
    return hidden;
  });
  const dropped = tf.concat(states.slice(-shape.scoredDays).map((state) => tf.mul(state, mask)));
  const valueAtRisk = tf.relu(dense(dropped, varHead));
  const read = shape.cvarReadsState ? dropped : tf.sub(valueAtRisk, varHead.bias);
  const signal = stopGradient(tf.div(read, Math.sqrt(layers[2].rows - 1)));
  return { valueAtRisk, cvar: tf.mul(tf.tanh(dense(signal, cvarHead)), shape.ceiling) };
}

interface Dense {
  bias: tf.Tensor;
  matrix: tf.Tensor;
}

function dense(input: tf.Tensor, { bias, matrix }: Dense): tf.Tensor {
  return tf.add(tf.matMul(input, matrix), bias);
}

function unpack(weights: tf.Tensor, { rows, columns, height, start, end }: Layer): Dense {
  const panels = tf.reshape(tf.slice(weights, start, end - start), [-1, height, PANEL]);
  const padded = tf.reshape(tf.transpose(panels, [1, 0, 2]), [height, -1]);
  return {
    bias: tf.slice(padded, [0, 0], [1, columns]),
    matrix: tf.slice(padded, [1, 0], [rows - 1, columns]),
  };
}

function gatherRows(table: Matrix, rows: Int32Array): tf.Tensor {
  const values = new Float32Array(rows.length * table.columns);
  for (const [i, row] of rows.entries())
    if (row >= 0) values.set(table.getRow(row), i * table.columns);
  return tf.tensor2d(values, [rows.length, table.columns]);
}

function stopGradient(values: tf.Tensor): tf.Tensor {
  return tf.tensor(values.dataSync(), values.shape);
}

function ema(average: tf.Tensor, value: tf.Tensor, beta: number): tf.Tensor {
  return tf.add(tf.mul(average, beta), tf.mul(value, 1 - beta));
}
