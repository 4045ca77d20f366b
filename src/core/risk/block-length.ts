import { log, power } from "../numeric/elementary.ts";
import { dot, mean } from "../numeric/statistics.ts";

/**
 * The best mean block length for a stationary bootstrap of `series`: Politis and White (2004), as
 * corrected by Patton, Politis and White (2009). It may be under 1, and is 0 for a constant series.
 * b = (2·G²/D)^⅓·n^⅓ with D = 2·g², where g = Σ w(k/M)·γₖ and G = Σ w(k/M)·|k|·γₖ over the
 * autocovariances γ and the flat-top window w.
 */
export function optimalBlockLength(series: ArrayLike<number>): number {
  const n = series.length;
  const centre = mean(series);
  const centred = new Float64Array(series).map((value) => value - centre);
  const lagProduct = (lag: number): number => dot(centred.subarray(lag), centred);
  if (lagProduct(0) === 0) return 0;

  const bandwidth = chooseBandwidth(centred, lagProduct);
  let spectrum = lagProduct(0) / n;
  let moment = 0;
  for (let lag = 1; lag <= bandwidth; lag++) {
    const weighted = (2 * Math.min(1, 2 * (1 - lag / bandwidth)) * lagProduct(lag)) / n;
    spectrum += weighted;
    moment += lag * weighted;
  }
  const maxLength = Math.ceil(Math.min(3 * Math.sqrt(n), n / 3));
  return Math.min(power((n * moment * moment) / (spectrum * spectrum), 1 / 3), maxLength);
}

/** M: twice the first lag that starts a run of insignificant autocorrelations. */
function chooseBandwidth(centred: Float64Array, lagProduct: (lag: number) => number): number {
  const n = centred.length;
  const digits = log(n) / Math.LN10;
  const run = Math.max(5, Math.floor(digits));
  const maxLag = Math.ceil(Math.sqrt(n)) + run;
  const threshold = 2 * Math.sqrt(digits / n);
  let insignificant = 0;
  for (let lag = 0; lag < maxLag; lag++) {
    const late = centred.subarray(lag + 1);
    const early = centred.subarray(0, n - lag - 1);
    const correlation = Math.abs(lagProduct(lag)) / Math.sqrt(dot(late, late) * dot(early, early));
    insignificant = correlation < threshold ? insignificant + 1 : 0;
    if (insignificant === run) return Math.min(2 * Math.max(lag + 1 - run, 1), maxLag);
  }
  return maxLag;
}
