/** Each metric's values on the source's dates, some of them derived from other fields. */
import { closest } from "fastest-levenshtein";
import { InputError } from "../errors.ts";
import { shiftDate } from "../market/dates.ts";
import type { Market, Panel } from "../market/panel.ts";
import { Series } from "../market/series.ts";
import { sum } from "../numeric/statistics.ts";
import { formatList, quote } from "../phrases.ts";
import type { Derivation, MetricSettings } from "./settings.ts";
import { ESG } from "./settings.ts";

/**
 * The metrics on the source's dates: the derived ones, each field that is constrained or is no part
 * of those, and the ESG score if it is constrained. Refuses an unknown name.
 */
export function metricPanels(
  market: Pick<Market, "metrics" | "scores">,
  settings: Pick<MetricSettings, "metrics" | "constraints">,
): Map<string, Panel> {
  const { metrics: bounds = {}, minEsgScore, minEsgRatio } = settings.constraints;
  const fields = new Map(Object.entries(market.metrics ?? {}));
  const panels = new Map(fields);
  const parts = new Set<string>();
  for (const [name, derivation] of Object.entries(settings.metrics?.derived ?? {})) {
    const field = (wanted: string): Panel => {
      parts.add(wanted);
      return findPanel(fields, wanted, `metrics.derived.${name}`, "field of data.metrics");
    };
    panels.set(name, derive(name, derivation, field));
    parts.delete(name);
  }
  panels.set(ESG, market.scores);
  const constrained = Object.keys(bounds);
  for (const name of constrained) findPanel(panels, name, "constraints.metrics", "metric");
  if ((minEsgScore ?? minEsgRatio) !== undefined) constrained.push(ESG);
  const reported = [...panels].filter(
    ([name]) => constrained.includes(name) || (name !== ESG && !parts.has(name)),
  );
  return new Map(reported.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function findPanel(panels: Map<string, Panel>, name: string, setting: string, what: string): Panel {
  const found = panels.get(name);
  if (found) return found;
  const known = [...panels.keys()];
  const remedy = known.some((other) => other !== ESG)
    ? `Did you mean ${closest(name, known)}? There are: ${formatList(known, 20)}.`
    : "Give a file with a column for it as data.metrics.";
  throw new InputError(`${setting} names ${quote(name)}, which is no ${what}. ${remedy}`);
}

/**
 * A date has a value if it has every part of the numerator, so that a gap never lowers a sum. The
 * denominator is the newest of the year up to that date, and must be positive.
 */
function derive(
  name: string,
  { numerator, denominator, scale }: Derivation,
  field: (name: string) => Panel,
): Panel {
  const parts = numerator.map(field);
  const denominators = denominator === undefined ? undefined : field(denominator);
  const [{ dates, assets }] = parts;
  const rows = parts.map((part) => dates.map((date) => part.dates.indexOf(date)));
  const values = new Float64Array(dates.length * assets.length);
  for (const [column, asset] of assets.entries()) {
    const terms = parts.map((part) => new Series(part, asset));
    const divisor = denominators && new Series(denominators, asset);
    for (const [row, date] of dates.entries()) {
      const total = scale * sum(terms.map((term, part) => term.at(rows[part][row])));
      const isUsable =
        !divisor || ((divisor.lastDate(date) ?? "") > shiftDate(date, -12) && divisor.on(date) > 0);
      values[row * assets.length + column] = isUsable
        ? total / (divisor?.on(date) ?? 1)
        : Number.NaN;
    }
  }
  if (values.some(Number.isFinite)) return { dates, assets, values };
  throw new InputError(
    `metrics.derived.${name} has no value for any asset. It needs ${formatList(numerator)} on one date${denominators ? `, and a positive ${denominator} in the year up to it` : ""}.`,
  );
}
