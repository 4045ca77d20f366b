import type { Matrix } from "ml-matrix";
import { mean } from "../numeric/statistics.ts";
import { square } from "./moments.ts";

/**
 * Dissimilarity of each pair of assets, Aprea et al. (2025) eq. 4: dᵢⱼ = (1 − ρᵢⱼ)·aᵢ·aⱼ, where
 * aᵢ = √(mean CVaR / CVaRᵢ). `cvar` holds positive losses, so a thin tail gives a large aᵢ.
 */
export function dissimilarity(correlation: Matrix, cvar: number[]): Matrix {
  const meanCvar = mean(cvar);
  const a = cvar.map((loss) => Math.sqrt(meanCvar / loss));
  return square(a.length, (i, j) => (1 - correlation.get(i, j)) * (a[i] * a[j]));
}
