import { exp } from "./elementary.ts";

/** Φ(x), the standard normal CDF, to a relative 1e-12 however far into the lower tail. */
export function normalDistribution(x: number): number {
  if (x > 0) return 1 - normalDistribution(-x);
  const density = exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
  if (x > -2) {
    // Φ(x) = ½ + φ(x)·(x + x³/3 + x⁵/(3·5) + …)
    let series = 1;
    for (let odd = 61; odd > 1; odd -= 2) series = 1 + (series * x * x) / odd;
    return 0.5 + density * x * series;
  }
  // Laplace's continued fraction: Φ(−t) = φ(t)/(t + 1/(t + 2/(t + …)))
  let fraction = -x;
  for (let depth = 120; depth > 0; depth--) fraction = depth / fraction - x;
  return density / fraction;
}
