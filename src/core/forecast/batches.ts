import type { Matrix } from "ml-matrix";
import type { Random } from "../numeric/random.ts";
import { optimalBlockLength } from "../risk/block-length.ts";
import { drawPath } from "../risk/bootstrap.ts";
import { windowVolatility } from "./baselines.ts";
import { type Batch, DAYS, PATHS } from "./network.ts";
import type { Recipe } from "./recipes.ts";

const DROPOUT = 0.1;

/** Fills batches from one window of `returns` (days × assets). */
export class Sampler {
  private readonly days: number;
  private readonly recipe: Recipe;
  private readonly blockLength: number;
  private readonly inputs: Float32Array;
  private readonly returns: Float32Array;
  private readonly units: Float32Array;
  private readonly rows = new Int32Array(DAYS);

  constructor(returns: Matrix, recipe: Recipe) {
    this.days = returns.rows;
    this.recipe = recipe;
    this.blockLength = trainingBlockLength(returns);
    this.inputs = new Float32Array(recipe.inputs.to1DArray());
    this.returns = new Float32Array(returns.to1DArray());
    this.units = new Float32Array(recipe.units.to1DArray());
  }

  /**
   * Fresh bootstrap paths. A day's target comes from the days that followed it in the window, not in the path: across
   * a join of two blocks, a calm day would be followed by a crisis that it could not have foretold.
   */
  draw(batch: Batch, random: Random): void {
    const { returns, units, rows } = this;
    const { assets, scoredDays } = this.recipe.shape;
    const { losses, mask } = batch;
    const lastRow = this.days - 1;
    for (let path = 0; path < PATHS; path++) {
      drawPath(rows, lastRow, this.blockLength, random);
      for (let day = 0; day < DAYS; day++) this.show(batch, path, day, rows[day]);
      for (let day = 0; day < scoredDays; day++) {
        const row = rows[DAYS - scoredDays + day];
        const later = row + 1 + random.below(Math.min(this.recipe.horizon, lastRow - row));
        for (let asset = 0, at = day * assets * PATHS + path; asset < assets; asset++, at += PATHS) {
          losses[at] = -returns[later * assets + asset] / units[row * assets + asset];
        }
      }
    }
    for (let i = 0; i < mask.length; i++) mask[i] = random.uniform() < DROPOUT ? 0 : 1 / (1 - DROPOUT);
  }

  /** The window's last days as the first path, without dropout. */
  latest(batch: Batch): void {
    batch.inputs.fill(0);
    batch.mask.fill(1);
    for (let back = 1; back <= Math.min(DAYS, this.days); back++) this.show(batch, 0, DAYS - back, this.days - back);
  }

  private show(batch: Batch, path: number, day: number, row: number): void {
    const [source, target, assets] = [this.inputs, batch.inputs, this.recipe.shape.assets];
    for (let asset = 0, at = day * assets * PATHS + path; asset < assets; asset++, at += PATHS) {
      target[at] = source[row * assets + asset];
    }
  }
}

/** Blocks fit for the returns themselves are a few days long. These fit their size, and so keep volatility's clusters. */
function trainingBlockLength(returns: Matrix): number {
  const size = returns.clone().divRowVector(windowVolatility(returns)).abs().mean("row");
  return Math.max(optimalBlockLength(size), 1);
}
