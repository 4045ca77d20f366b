import type { Matrix } from "ml-matrix";
import type { Random } from "../numeric/random.ts";
import { mean } from "../numeric/statistics.ts";
import { optimalBlockLength } from "../risk/block-length.ts";
import { drawPath } from "../risk/bootstrap.ts";
import { windowVolatility } from "./baselines.ts";
import { type Batch, DAYS, PATHS } from "./network.ts";
import type { Recipe } from "./recipes.ts";

/** Fills batches from one window of `returns` (days × assets), without allocating. */
export class Sampler {
  private readonly recipe: Recipe;
  private readonly dropout: number;
  private readonly blockLength: number;
  // A row for each day of the window.
  private readonly inputs: Float32Array[];
  private readonly returns: Float32Array[];
  private readonly units: Float32Array[];
  private readonly rows = new Int32Array(DAYS);

  constructor(returns: Matrix, recipe: Recipe, dropout: number) {
    this.recipe = recipe;
    this.dropout = dropout;
    this.blockLength = trainingBlockLength(returns);
    this.inputs = rowsOf(recipe.inputs);
    this.returns = rowsOf(returns);
    this.units = rowsOf(recipe.units);
  }

  /**
   * Fresh bootstrap paths. A day's target comes from the days that followed it in the window, not in the path: across
   * a join of two blocks, a calm day would be followed by a crisis that it could not have foretold.
   */
  draw({ inputs, outcomes, units, mask }: Batch, random: Random): void {
    const { assets, scoredDays } = this.recipe.shape;
    const lastRow = this.returns.length - 1;
    for (let path = 0; path < PATHS; path++) {
      drawPath(this.rows, lastRow, this.blockLength, random);
      for (let day = 0; day < DAYS; day++) inputs.set(this.inputs[this.rows[day]], (day * PATHS + path) * assets);
      for (let day = 0; day < scoredDays; day++) {
        const row = this.rows[DAYS - scoredDays + day];
        const later = row + 1 + random.below(Math.min(this.recipe.horizon, lastRow - row));
        outcomes.set(this.returns[later], (day * PATHS + path) * assets);
        units.set(this.units[row], (day * PATHS + path) * assets);
      }
    }
    for (let i = 0; i < mask.length; i++) mask[i] = random.uniform() < this.dropout ? 0 : 1 / (1 - this.dropout);
  }

  /** The window's last days as the first path, without dropout. */
  latest({ inputs, mask }: Batch): void {
    inputs.fill(0);
    mask.fill(1);
    const recent = this.inputs.slice(-DAYS);
    for (const [day, row] of recent.entries()) inputs.set(row, (DAYS - recent.length + day) * PATHS * row.length);
  }
}

function rowsOf(matrix: Matrix): Float32Array[] {
  return matrix.to2DArray().map((row) => new Float32Array(row));
}

/** Blocks fit for the returns themselves are a few days long. These fit their size, and so keep volatility's clusters. */
function trainingBlockLength(returns: Matrix): number {
  const usual = windowVolatility(returns);
  const size = returns.to2DArray().map((row) => mean(row.map((change, asset) => Math.abs(change) / usual[asset])));
  return Math.max(optimalBlockLength(size), 1);
}
