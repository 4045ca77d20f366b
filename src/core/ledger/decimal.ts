import Big from "big.js";

/** An exact decimal as it is stored, such as `-1250.5`. */
export type Decimal = string;

/** So many new shares for so many old ones. */
export type Ratio = [received: Decimal, held: Decimal];

export const ZERO = new Big(0);

export function total(terms: Iterable<Big.BigSource>): Big {
  let sum = ZERO;
  for (const term of terms) sum = sum.plus(term);
  return sum;
}

/** A number as an exact decimal, for a price that was read as a double. */
export function exact(value: number): Decimal {
  return new Big(value).toFixed();
}

/** To the cent, with halves away from zero. */
export function money(amount: Big.BigSource): Big {
  return new Big(amount).round(2);
}

/** A computed amount in whole cents. Digits past the 15th are a double's noise. */
export function cents(amount: number): number {
  return money(amount.toPrecision(15)).times(100).toNumber() + 0;
}

/** The shares that `held` become. A third of a share, tripled, is whole again. */
export function applyRatio(held: Big, [received, old]: Ratio): Big {
  const shares = held.times(received).div(old).round(10);
  return shares.minus(shares.round()).abs().lt("1e-6") ? shares.round() : shares;
}

/** The ratio of small whole numbers that is within `tolerance` of `factor`, as a share of it. */
export function simpleRatio(factor: number, tolerance: number, most = 100): Ratio | undefined {
  if (factor < 1) return simpleRatio(1 / factor, tolerance, most)?.reverse() as Ratio | undefined;
  for (let old = 1; old <= most; old++) {
    const received = Math.round(factor * old);
    if (Math.abs(received / old / factor - 1) <= tolerance) return [`${received}`, `${old}`];
  }
  return undefined;
}

/** Reads `2:1`, `2/1`, `2-for-1` or `2`. */
export function parseRatio(text: string): Ratio | undefined {
  const pattern = /^(\d{1,9}(?:\.\d+)?)(?:\s*(?:[:/]|-?\s*for\s*-?)\s*(\d{1,9}(?:\.\d+)?))?$/i;
  const [, received, old = "1"] = pattern.exec(text) ?? [];
  return Number(received) > 0 && Number(old) > 0 ? [received, old] : undefined;
}

export function ratioValue([received, old]: Ratio = ["1", "1"]): number {
  return Number(received) / Number(old);
}
