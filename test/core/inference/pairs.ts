/** Student's t with unit variance, for two series that share their tail events. */
function shocks(random, correlation, freedom) {
  const chiSquare = Array.from({ length: freedom }, () => random.normal() ** 2).reduce(
    (a, b) => a + b,
  );
  const [first, other] = [random.normal(), random.normal()];
  const second = correlation * first + Math.sqrt(1 - correlation ** 2) * other;
  return [first, second].map((z) => z * Math.sqrt((freedom - 2) / chiSquare));
}

/**
 * Monthly returns of two GARCH(1, 1) series with t shocks. The first is the less volatile, and its
 * Sharpe ratio is the second's plus `edge`.
 */
export function simulatePair(
  random,
  { months = 60, correlation = 0.8, freedom = 5, memory = 0, edge = 0 } = {},
) {
  const pair = [[], []];
  const variance = [1, 1];
  const level = [0, 0];
  for (let month = -50; month < months; month++) {
    for (const [i, shock] of shocks(random, correlation, freedom).entries()) {
      const surprise = Math.sqrt(variance[i]) * shock;
      variance[i] = 0.05 + 0.1 * surprise ** 2 + 0.85 * variance[i];
      level[i] = memory * level[i] + Math.sqrt(1 - memory ** 2) * surprise;
      if (month >= 0) pair[i].push([0.03, 0.045][i] * ([0.2 + edge, 0.2][i] + level[i]));
    }
  }
  return pair;
}
