/**
 * Trades up to the value `upTo`, and above the tier before, pay `fixed` plus `rate` times their
 * value.
 */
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

/** Whatever is left out costs nothing. A basis point is 0.01% of a trade's value. */
export interface Fees {
  /** The commission, by rising `upTo`; the last has none. */
  tiers: FeeTier[];
  /** A flat commission, in place of the tiers. */
  basisPoints?: number;
  /** The least commission on a trade. */
  minimum?: number;
  /** From bid to ask, of which a trade pays half. */
  spreadBasisPoints?: number;
  purchaseTaxBasisPoints?: number;
}

const BASIS_POINTS = 10_000;
/** As a share of the mean holding. Trades on the paper's markets average about this. */
const TYPICAL_TRADE = 0.25;

/**
 * The fee on a purchase (positive `value`) or a sale. The value counts in whole cents, so rounding
 * makes no trade.
 */
export function tradeFee(value: number, fees: Fees): number {
  const size = Math.round(Math.abs(value) * 100) / 100;
  if (size === 0) return 0;
  const { minimum = 0, spreadBasisPoints = 0, purchaseTaxBasisPoints = 0 } = fees;
  const levies = spreadBasisPoints / 2 + (value > 0 ? purchaseTaxBasisPoints : 0);
  return Math.max(commissionOn(size, fees), minimum) + (levies * size) / BASIS_POINTS;
}

/**
 * The fees as one rate for purchases and one for sales, since tiers are not convex: what a typical
 * trade would pay, as a share of its value.
 */
export function feeRates(fees: Fees, meanHolding: number): { purchase: number; sale: number } {
  const size = TYPICAL_TRADE * meanHolding;
  return { purchase: tradeFee(size, fees) / size, sale: tradeFee(-size, fees) / size };
}

function commissionOn(size: number, { tiers, basisPoints }: Fees): number {
  if (basisPoints !== undefined) return (basisPoints * size) / BASIS_POINTS;
  const { fixed, rate } = tiers.find(({ upTo }) => upTo === undefined || size <= upTo) as FeeTier;
  return fixed + rate * size;
}
