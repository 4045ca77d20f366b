import { Matrix } from "ml-matrix";

/**
 * Daily returns that share one factor and one GARCH volatility, so that stocks are breached
 * together and in runs.
 */
export function clusteredReturns(days, assets, random) {
  let variance = 1;
  const rows = Array.from({ length: days }, () => {
    const [level, factor] = [0.01 * Math.sqrt(variance), random.normal()];
    variance = 0.03 + variance * (0.87 + 0.1 * factor * factor);
    return Array.from(
      { length: assets },
      (_, asset) => level * (1 + asset / assets) * (0.8 * factor + 0.6 * random.normal()),
    );
  });
  return new Matrix(rows);
}
