import { power } from "../numeric/elementary.ts";
import type { Random } from "../numeric/random.ts";
import { sum } from "../numeric/statistics.ts";
import { rescale, type TailRisk } from "./baselines.ts";
import { Sampler } from "./batches.ts";
import { BETA1, BETA2, type Engine, initialise, PATHS } from "./network.ts";
import type { Recipe } from "./recipes.ts";

const STEPS_PER_EPOCH = 48 / PATHS;
const LEARNING_RATE = 0.001;
const EPSILON = 1e-8;

export interface Checkpoints {
  /** A snapshot of this same training to resume from. The result has the same bits. */
  saved?: Uint8Array;
  /**
   * Called after each epoch; throw to cancel. `snapshot`, of `bytes`, is valid only during the
   * call.
   */
  pause(epochsDone: number, snapshot: () => Uint8Array, bytes: number): void;
}

/** Trains a fresh network on the recipe's window, and forecasts the days after it. */
export function trainAndForecast(
  engine: Engine,
  recipe: Recipe,
  { epochs, dropout }: { epochs: number; dropout: number },
  random: Random,
  checkpoints?: Checkpoints,
): TailRisk {
  const network = engine.createNetwork(recipe.shape, recipe.tables);
  const sampler = new Sampler(recipe, dropout);
  initialise(network, recipe.shape, recipe.anchor, random);

  const finished = new Uint32Array(1);
  const progress = [finished, random.state, network.state].map(asBytes);
  const bytes = sum(progress.map((part) => part.length));
  // A snapshot of the wrong size is ignored, since starting again gives the same result.
  if (checkpoints?.saved?.length === bytes) restore(progress, checkpoints.saved);
  const shrink = 1 - LEARNING_RATE * recipe.weightDecay;
  const update = { rate: 0, epsilon: 0, shrink, averaging: recipe.averaging };
  while (finished[0] < epochs) {
    for (let step = 1; step <= STEPS_PER_EPOCH; step++) {
      // Adam's bias correction, folded into its learning rate and epsilon.
      const count = finished[0] * STEPS_PER_EPOCH + step;
      const correction = Math.sqrt(1 - power(BETA2, count));
      update.rate = (LEARNING_RATE * correction) / (1 - power(BETA1, count));
      update.epsilon = EPSILON * correction;
      sampler.draw(network.batch, random);
      network.train(update);
    }
    finished[0]++;
    checkpoints?.pause(finished[0], () => Buffer.concat(progress), bytes);
  }

  sampler.latest(network.batch);
  const { units } = recipe.tables;
  return rescale(network.predict(), units.getRow(units.rows - 1));
}

function asBytes(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

function restore(progress: Uint8Array[], saved: Uint8Array): void {
  let offset = 0;
  for (const part of progress) {
    part.set(saved.subarray(offset, offset + part.length));
    offset += part.length;
  }
}
