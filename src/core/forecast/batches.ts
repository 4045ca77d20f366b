import type { Matrix } from "ml-matrix";
import type { Random } from "../numeric/random.ts";
import { mean } from "../numeric/statistics.ts";
import { optimalBlockLength } from "../risk/block-length.ts";
import { drawPath } from "../risk/bootstrap.ts";
import { windowVolatility } from "./baselines.ts";
import { type Batch, DAYS, PATHS } from "./network.ts";
import type { Recipe } from "./recipes.ts";

/** Fills batches from one window, without allocating. */
export class Sampler {
  private readonly recipe: Recipe;
  private readonly dropout: number;
  private readonly blockLength: number;
  private readonly lastRow: number;
  private readonly path = new Int32Array(DAYS);

  constructor(recipe: Recipe, dropout: number) {
    this.recipe = recipe;
    this.dropout = dropout;
    this.blockLength = trainingBlockLength(recipe.tables.returns);
    this.lastRow = recipe.tables.returns.rows - 1;
  }

  /**
   * Fresh bootstrap paths. A day's target comes from the days that followed it in the window, not
   * in the path: across a join of two blocks, a calm day would be followed by a crisis that it
   * could not have foretold.
   */
  draw({ rows, laterRows, mask }: Batch, random: Random): void {
    const { shape, horizon } = this.recipe;
    for (let path = 0; path < PATHS; path++) {
      drawPath(this.path, this.lastRow, this.blockLength, random);
      for (let day = 0; day < DAYS; day++) rows[day * PATHS + path] = this.path[day];
      for (let day = 0; day < shape.scoredDays; day++) {
        const row = this.path[DAYS - shape.scoredDays + day];
        laterRows[day * PATHS + path] =
          row + 1 + random.below(Math.min(horizon, this.lastRow - row));
      }
    }
    const keptScale = 1 / (1 - this.dropout);
    for (let i = 0; i < mask.length; i++) mask[i] = random.uniform() < this.dropout ? 0 : keptScale;
  }

  /** The window's last days as every path, without dropout. */
  latest({ rows, mask }: Batch): void {
    mask.fill(1);
    const firstRow = this.lastRow + 1 - DAYS;
    for (let day = 0; day < DAYS; day++) rows.fill(Math.max(firstRow + day, -1), day * PATHS);
  }
}

/** Fitted to absolute returns, to keep volatility clusters; signed ones give only a few days. */
function trainingBlockLength(returns: Matrix): number {
  const scaled = returns.clone().abs().divRowVector(windowVolatility(returns));
  return Math.max(optimalBlockLength(scaled.to2DArray().map(mean)), 1);
}
