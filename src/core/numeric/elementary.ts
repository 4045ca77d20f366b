/**
 * `exp` and `log` from + − × ÷ alone, good to a few units in the last place. `Math.exp` and its kin
 * differ between Node versions, and a decision must give the same bits on all of them.
 */

// ln 2 in two parts. The first has trailing zero bits, so its product with an exponent is exact.
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
const bits = new DataView(new ArrayBuffer(8));

function powerOfTwo(exponent: number): number {
  bits.setUint32(0, (exponent + 1023) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

/** eˣ = 2ᵏ·eʳ with |r| ≤ ½·ln 2, and eʳ by its Taylor series. */
export function exp(x: number): number {
  if (x > 710) return Infinity;
  if (x < -746) return 0;
  const k = Math.round(x / Math.LN2);
  const r = x - k * LN2_HIGH - k * LN2_LOW;
  let series = 1;
  for (let term = 14; term > 0; term--) series = 1 + (series * r) / term;
  const half = k >> 1;
  return series * powerOfTwo(half) * powerOfTwo(k - half);
}

/** ln x = k·ln 2 + 2·artanh((m − 1)/(m + 1)), where x = m·2ᵏ and m is within a factor √2 of 1. */
export function log(x: number): number {
  if (x === 0) return -Infinity;
  if (!(x > 0)) return Number.NaN;
  if (x === Infinity) return x;
  if (x < 1e-300) return log(x * powerOfTwo(100)) - 100 * Math.LN2;
  bits.setFloat64(0, x);
  let k = (bits.getUint32(0) >>> 20) - 1023;
  let m = x / powerOfTwo(k);
  if (m > Math.SQRT2) {
    m /= 2;
    k += 1;
  }
  const s = (m - 1) / (m + 1);
  let series = 0;
  for (let odd = 23; odd > 0; odd -= 2) series = 1 / odd + s * s * series;
  return k * LN2_HIGH + (2 * s * series + k * LN2_LOW);
}

/** xʸ for x ≥ 0 and y > 0, or x > 0. */
export function power(x: number, y: number): number {
  return exp(y * log(x));
}
