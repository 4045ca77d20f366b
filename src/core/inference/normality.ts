/** The three normality tests of Aprea et al. (2025), Appendix A, for unknown mean and variance. */
import { normalDistribution } from "../numeric/distributions.ts";
import { exp, log, power } from "../numeric/elementary.ts";
import { deviation, mean } from "../numeric/statistics.ts";

interface TestResult {
  statistic: number;
  pValue: number;
}

export type Normality = Record<"jarqueBera" | "andersonDarling" | "lilliefors", TestResult>;

/** The p-values' approximations need this many values. */
const MIN_SAMPLE_SIZE = 8;

/** The third and fourth standardised moments: 0 and 3 if normal. Null for a constant series. */
export function skewnessAndKurtosis(
  values: number[],
): Record<"skewness" | "kurtosis", number> | null {
  const centre = mean(values);
  const spread = deviation(values);
  if (!(spread > 1e-12)) return null;
  const scores = values.map((value) => (value - centre) / spread);
  return {
    skewness: mean(scores.map((z) => z * z * z)),
    kurtosis: mean(scores.map((z) => z * z * z * z)),
  };
}

/** Null for a sample that is too small, or constant. */
export function testNormality(values: number[]): Normality | null {
  const shape = skewnessAndKurtosis(values);
  if (!shape || values.length < MIN_SAMPLE_SIZE) return null;
  const centre = mean(values);
  const spread = deviation(values, "sample");
  const sorted = values.map((value) => (value - centre) / spread).sort((a, b) => a - b);
  const { skewness, kurtosis } = shape;
  const statistic =
    (values.length / 6) * (skewness * skewness + ((kurtosis - 3) * (kurtosis - 3)) / 4);
  return {
    jarqueBera: { statistic, pValue: exp(-statistic / 2) },
    andersonDarling: andersonDarling(sorted),
    lilliefors: lilliefors(sorted),
  };
}

/** The p-value is D'Agostino and Stephens's (1986) approximation. */
function andersonDarling(sorted: number[]): TestResult {
  const n = sorted.length;
  const logCdf = (z: number): number => log(normalDistribution(z));
  const statistic =
    -n - mean(sorted.map((z, i) => (2 * i + 1) * (logCdf(z) + logCdf(-sorted[n - 1 - i]))));
  // The last parabola turns up again far out, where the p-value is already nil.
  const a = Math.min(statistic * (1 + 0.75 / n + 2.25 / (n * n)), 100);
  if (a < 0.2) return { statistic, pValue: 1 - exp(polynomial(a, [-13.436, 101.14, -223.73])) };
  if (a < 0.34) return { statistic, pValue: 1 - exp(polynomial(a, [-8.318, 42.796, -59.938])) };
  const fit = a < 0.6 ? [0.9177, -4.279, -1.38] : [1.2937, -5.709, 0.0186];
  return { statistic, pValue: exp(polynomial(a, fit)) };
}

/** The p-value is Dallal and Wilkinson's (1986) up to 0.1, then a fit to Stephens's statistic. */
function lilliefors(sorted: number[]): TestResult {
  const n = sorted.length;
  const cdf = sorted.map(normalDistribution);
  const statistic = Math.max(...cdf.map((p, i) => Math.max(p - i / n, (i + 1) / n - p)));
  const size = Math.min(n, 100);
  const scaled = statistic * power(n / size, 0.49) * Math.sqrt(size + 2.78019);
  const intercept = -0.122119 + 0.974598 / Math.sqrt(size) + 1.67997 / size;
  const small = exp(polynomial(scaled, [intercept, 2.99587, -7.01256]));
  if (small <= 0.1) return { statistic, pValue: small };
  const k = statistic * (Math.sqrt(n) - 0.01 + 0.85 / Math.sqrt(n));
  const fit =
    k <= 0.5
      ? [2.76773, -19.828315, 80.709644, -138.55152, 81.218052]
      : [-4.901232, 40.662806, -97.490286, 94.029866, -32.355711];
  return { statistic, pValue: k <= 0.302 ? 1 : Math.min(polynomial(k, fit), 1) };
}

/** The constant term comes first. */
function polynomial(x: number, coefficients: number[]): number {
  return coefficients.reduceRight((total, coefficient) => total * x + coefficient, 0);
}
