import type { Matrix } from "ml-matrix";
import { rowsOf, viewMatrix } from "../numeric/matrix.ts";
import { mean } from "../numeric/statistics.ts";

/**
 * Dissimilarity of each pair of assets, Aprea et al. (2025) eq. 4: dᵢⱼ = (1 − ρᵢⱼ)·aᵢ·aⱼ, where
 * aᵢ = √(mean CVaR / CVaRᵢ). `cvar` holds positive losses, so a thin tail gives a large aᵢ.
 */
export function dissimilarity(correlation: Matrix, cvar: number[]): Matrix {
  const meanCvar = mean(cvar);
  const a = cvar.map((loss) => Math.sqrt(meanCvar / loss));
  const correlations = rowsOf(correlation);
  const matrix = viewMatrix(a.length, a.length);
  for (const [i, row] of rowsOf(matrix).entries())
    for (let j = 0; j < row.length; j++) row[j] = (1 - correlations[i][j]) * (a[i] * a[j]);
  return matrix;
}
