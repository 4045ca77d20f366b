/** Finds the dates on which a vendor changed the scale of its ESG scores. */
import type { Warning } from "../../core/errors.ts";
import { correlations } from "../../core/inference/correlation.ts";
import type { Panel } from "../../core/market/panel.ts";
import { mean, quantile } from "../../core/numeric/statistics.ts";

const MIN_ASSETS = 3;
/** On a new scale the mean changes by this factor, and nearly all scores move its way. */
const SHIFT = 1.25;
const NEARLY_ALL = 0.8;
/** Or the order is lost, or the spread changes by this factor, with most moves above this many points. */
const MIN_CORRELATION = 0;
const STRETCH = 2;
const LARGE_MOVE = 8;

/** Each asset's last score before a date, and its first from then on. */
interface Crossing {
  date: string;
  before: number[];
  after: number[];
  /** The mean size of their changes. */
  move: number;
}

/**
 * The dates on which the scores change together as only a new scale makes them. A date that is
 * `declared` gets no warning, unless the order reverses there.
 */
export function findScoreBreaks(scores: Panel, declared: string[]): Warning[] {
  const { dates, assets, values } = scores;
  const width = assets.length;
  const next = values.slice();
  for (let at = next.length - width - 1; at >= 0; at--) next[at] ||= next[at + width];
  const last = new Float64Array(width);
  const runs: Crossing[][] = [[]];
  for (const [row, date] of dates.entries()) {
    const before: number[] = [];
    const after: number[] = [];
    for (let column = 0; column < width; column++) {
      const at = row * width + column;
      if (last[column] && next[at]) {
        before.push(last[column]);
        after.push(next[at]);
      }
      last[column] = values[at] || last[column];
    }
    const move = mean(after.map((score, i) => Math.abs(score - before[i])));
    const crossing = { date, before, after, move };
    // Where assets are rated on days of their own, one break shows on many dates in a row.
    if (isBreak(crossing)) runs[runs.length - 1].push(crossing);
    else if (runs[runs.length - 1].length > 0) runs.push([]);
  }
  return runs.flatMap((run) => {
    const [sharpest] = run.toSorted((a, b) => b.move - a.move);
    if (!sharpest) return [];
    const previous = dates[dates.indexOf(sharpest.date) - 1];
    const isDeclared = declared.some((date) => date > previous && date <= sharpest.date);
    return isDeclared && !reverses(sharpest) ? [] : describe(sharpest, isDeclared);
  });
}

function correlation({ before, after }: Crossing): number {
  return correlations([before, after].map((scores) => Float64Array.from(scores)))[0][1];
}

function reverses(crossing: Crossing): boolean {
  return correlation(crossing) < -0.5;
}

function isBreak(crossing: Crossing): boolean {
  const { before, after, move } = crossing;
  if (before.length < MIN_ASSETS || !(move > 0)) return false;
  const differ = (a: number, b: number, factor: number): boolean => Math.max(a / b, b / a) > factor;
  const way = Math.sign(mean(after) - mean(before));
  const share = mean(after.map((score, i) => Number(Math.sign(score - before[i]) === way)));
  if (differ(mean(before), mean(after), SHIFT) && share >= NEARLY_ALL) return true;
  const spread = (scores: number[]): number => {
    const centre = mean(scores);
    return mean(scores.map((score) => Math.abs(score - centre)));
  };
  return (
    move > LARGE_MOVE &&
    quantile(
      after.map((score, i) => Math.abs(score - before[i])),
      0.5,
    ) > LARGE_MOVE &&
    (correlation(crossing) < MIN_CORRELATION || differ(spread(before), spread(after), STRETCH))
  );
}

function describe(crossing: Crossing, isDeclared: boolean): Warning {
  const { date, before, after } = crossing;
  const [from, to] = [before, after].map((scores) => mean(scores).toFixed(1));
  const reversed = reverses(crossing);
  const seen = `The ESG scores change scale on ${date}: their mean goes from ${from} to ${to}${reversed ? ", and their order reverses" : ""}.`;
  const entry = reversed ? `{ date: ${date}, lowerIsBetter: true }` : date;
  const other = reversed ? " (false, if it is the earlier scores that are risks)" : "";
  const remedy = isDeclared
    ? "Check lowerIsBetter for that date in esg.breaks."
    : `That counts as ESG volatility until you declare it: add ${entry} to esg.breaks${other}.`;
  return { kind: "score-break", date, message: `${seen} ${remedy}` };
}
