/** Trades up to the value `upTo`, and above the tier before, pay `fixed` plus `rate` times their value. */
export interface FeeTier {
  upTo?: number;
  fixed: number;
  rate: number;
}

/** Aprea et al. (2025), Table 4. */
export const PAPER_TIERS: FeeTier[] = [
  { upTo: 8_000, fixed: 40, rate: 0 },
  { upTo: 50_000, fixed: 0, rate: 0.005 },
  { upTo: 100_000, fixed: 0, rate: 0.004 },
  { upTo: 200_000, fixed: 0, rate: 0.0025 },
  { fixed: 400, rate: 0 },
];

export interface Fees {
  /** By rising `upTo`; the last has none. */
  tiers: FeeTier[];
}

/** The fee on a purchase (positive `value`) or a sale. The value counts in whole cents, so rounding makes no trade. */
export function feeOf(value: number, { tiers }: Fees): number {
  const size = Math.round(Math.abs(value) * 100) / 100;
  if (size === 0) return 0;
  const { fixed, rate } = tiers.find(({ upTo }) => upTo === undefined || size <= upTo) as FeeTier;
  return fixed + rate * size;
}
