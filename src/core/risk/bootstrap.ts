import type { Random } from "../numeric/random.ts";

/** H, the trading days in a month. */
export const HORIZON = 21;

/**
 * Fills `path` with row numbers below `rows` by the stationary bootstrap of Politis and Romano
 * (1994): blocks of consecutive rows, wrapping at the end, whose lengths are geometric with the
 * mean `meanBlock` (at least 1).
 */
export function drawPath(path: Int32Array, rows: number, meanBlock: number, random: Random): void {
  for (let day = 0; day < path.length; day++) {
    const continues = day > 0 && random.uniform() * meanBlock >= 1;
    path[day] = continues ? (path[day - 1] + 1) % rows : random.below(rows);
  }
}
