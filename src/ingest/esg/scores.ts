/** ESG scores, on one scale. */
import { InputError } from "../../core/errors.ts";
import { formatCount } from "../../core/phrases.ts";
import { joinRenamed } from "../assets/renames.ts";
import { select } from "../grid.ts";
import type { Part } from "../sources/dataset.ts";
import { observe } from "../sources/observe.ts";
import type { Source } from "../sources/source.ts";

/** The direction of the scores at first, and from each of the ascending `breaks` that gives one. */
export interface Scales {
  lowerIsBetter: boolean;
  breaks?: { date: string; lowerIsBetter?: boolean }[];
}

/** Scores in (0, 100], higher being better. */
export async function readScores(
  source: Source,
  scales: Scales,
  mapping: string[][],
): Promise<Part> {
  const found = await observe("esg", source);
  const { breaks = [] } = scales;
  const { label, facts } = found;
  const panel = joinRenamed(found, found.grid.toPanel(), mapping);
  const { values } = panel;
  const isRisk = panel.dates.map(
    (date) =>
      breaks.findLast((each) => each.date <= date && each.lowerIsBetter !== undefined)
        ?.lowerIsBetter ?? scales.lowerIsBetter,
  );
  const lowerIsBetter = isRisk.includes(true);
  if (lowerIsBetter && facts.notation)
    throw new InputError(
      `${label} holds letter ratings, whose order is known. Remove esg.lowerIsBetter.`,
    );
  if (!lowerIsBetter && /risk|^totalEsg$/i.test(facts.field ?? ""))
    found.warn(
      "risk-scores",
      `${label}: ${facts.field} looks like a risk score, but is read with higher being better. If lower is better, set esg.lowerIsBetter to true.`,
    );
  const highest = values.reduce((most, value) => Math.max(most, value || 0), 0);
  if (highest <= 10)
    found.warn(
      "score-scale",
      `${label} has no score above ${highest}, but scores are taken to run from 0 to 100. Rescale them if you use esg.lowerIsBetter or constraints.minEsgScore.`,
    );

  let zeros = 0;
  let changes = 0;
  for (let at = values.length - 1; at >= 0; at--) {
    if (Math.abs(values[at] - values[at - panel.assets.length]) > 0) changes++;
    const inverts = isRisk[Math.floor(at / panel.assets.length)];
    if (values[at] === 0 || (inverts && values[at] === 100)) {
      values[at] = Number.NaN;
      zeros++;
    } else if (inverts) values[at] = 100 - values[at];
  }
  if (zeros)
    found.warn(
      "zero-scores",
      `${label} has ${formatCount(zeros, "score")} of 0${lowerIsBetter ? " or 100" : ""}, read as missing, since vendors write 0 for "not rated".`,
    );
  if (panel.dates.length > 500 && changes > found.count / 2)
    found.warn(
      "restless-scores",
      `${label}: the scores change nearly every day, as prices do. Check that this is the right file.`,
    );
  if (zeros === found.count)
    throw new InputError(
      `${label} has no score other than 0, which means "not rated". Check data.esg.field.`,
    );
  return { found, panel: select(panel) };
}
