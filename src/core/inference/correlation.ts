import { dot, mean } from "../numeric/statistics.ts";

/**
 * Pearson's correlation of each pair of series, over the places where neither is NaN. It is NaN
 * where they share fewer than three, or one is constant there.
 */
export function correlations(series: Float64Array[]): number[][] {
  const whole = series.map(standardised);
  const matrix: number[][] = series.map(() => []);
  for (let i = 0; i < series.length; i++) {
    for (let j = 0; j <= i; j++) {
      const left = whole[i];
      const right = whole[j];
      matrix[i][j] = matrix[j][i] =
        left && right ? dot(left, right) : pairwiseComplete(series[i], series[j]);
    }
  }
  return matrix;
}

/** Centred and of length 1, so a dot product is a correlation. Undefined if that is impossible. */
function standardised(values: Float64Array): Float64Array | undefined {
  if (values.some(Number.isNaN)) return undefined;
  if (values.length < 3 || values.every((value) => value === values[0])) return undefined;
  const centre = mean(values);
  const centred = values.map((value) => value - centre);
  const length = Math.sqrt(dot(centred, centred));
  return centred.map((value) => value / length);
}

function pairwiseComplete(left: Float64Array, right: Float64Array): number {
  // Sums are taken about the first shared pair, so that a constant's are exactly 0.
  const first = left.findIndex((value, t) => !Number.isNaN(value + right[t]));
  let n = 0;
  let x = 0;
  let y = 0;
  let xx = 0;
  let yy = 0;
  let xy = 0;
  for (let t = 0; t < left.length && first >= 0; t++) {
    const a = left[t] - left[first];
    const b = right[t] - right[first];
    if (Number.isNaN(a + b)) continue;
    n += 1;
    x += a;
    y += b;
    xx += a * a;
    yy += b * b;
    xy += a * b;
  }
  return n < 3 ? Number.NaN : (n * xy - x * y) / Math.sqrt((n * xx - x * x) * (n * yy - y * y));
}
