import { power } from "../numeric/elementary.ts";
import type { Random } from "../numeric/random.ts";
import { sum } from "../numeric/statistics.ts";
import { rescale, type TailRisk } from "./baselines.ts";
import { Sampler } from "./batches.ts";
import { type Engine, FIRST_MEMORY, initialise, PATHS, SECOND_MEMORY } from "./network.ts";
import type { Recipe } from "./recipes.ts";

const STEPS_PER_EPOCH = 48 / PATHS;
const RATE = 0.001;
const EPSILON = 1e-8;

export interface Checkpoints {
  /**
   * A snapshot of this same training, to go on from. It ends on the same bits as an unbroken one.
   */
  saved?: Uint8Array;
  /**
   * Called after every epoch with the number finished. `snapshot` is good only during the call.
   * Throw to cancel.
   */
  pause(epoch: number, snapshot: () => Uint8Array): void;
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
  if (checkpoints?.saved) restore(progress, checkpoints.saved);
  const update = {
    rate: 0,
    epsilon: 0,
    shrink: 1 - RATE * recipe.decay,
    averaging: recipe.averaging,
  };
  while (finished[0] < epochs) {
    for (let step = 1; step <= STEPS_PER_EPOCH; step++) {
      // Adam's correction for moments that start at zero, folded into its rate and epsilon.
      const count = finished[0] * STEPS_PER_EPOCH + step;
      const correction = Math.sqrt(1 - power(SECOND_MEMORY, count));
      update.rate = (RATE * correction) / (1 - power(FIRST_MEMORY, count));
      update.epsilon = EPSILON * correction;
      sampler.draw(network.batch, random);
      network.train(update);
    }
    finished[0]++;
    checkpoints?.pause(finished[0], () => Buffer.concat(progress));
  }

  sampler.latest(network.batch);
  const { units } = recipe.tables;
  return rescale(network.predict(), units.getRow(units.rows - 1));
}

function asBytes(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A snapshot of the wrong size is passed over, since starting again gives the same result. */
function restore(progress: Uint8Array[], saved: Uint8Array): void {
  if (saved.length !== sum(progress.map((part) => part.length))) return;
  let offset = 0;
  for (const part of progress) {
    part.set(saved.subarray(offset, offset + part.length));
    offset += part.length;
  }
}
