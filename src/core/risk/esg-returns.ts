/**
 * Each asset's daily score over that day's mean score, Aprea et al. (2025) §3: spᵢ(t) = ESGᵢ(t) /
 * mean ESG(t). Its simple returns are the ESG returns. One series an asset, with no gaps.
 */
export function relativeScores(scores: Float64Array[]): Float64Array[] {
  const totals = new Float64Array(scores[0].length);
  for (const series of scores)
    for (let day = 0; day < totals.length; day++) totals[day] += series[day];
  return scores.map((series) => series.map((score, day) => score / (totals[day] / scores.length)));
}
