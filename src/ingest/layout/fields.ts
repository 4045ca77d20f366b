/** Tells the row of a header that names fields from those that name assets. */
import { InputError } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import {
  assetRank,
  fieldColumnRank,
  isKnownField,
  isRanked,
  isTickerLike,
  remarkRank,
} from "../cells/words.ts";
import { splitLabel } from "./compound-labels.ts";
import { isWantedField, type Level, settingKey, type Task } from "./layout.ts";

const DATASTREAM_FIELD = /^(?:P[ABEHILO]?|RI|MV|V[AO]|UP|DY|AF|[DE]PS|NOSH|[MP]TBV)$/;

export function findFieldLevel(task: Task, levels: Level[]): Level | undefined {
  if (task.role === "metrics" && task.options.field === undefined) return metricLevel(levels);
  const likely = levels.filter((level) => !level.chosen && namesFields(task, level));
  const isSure = ({ labels }: Level): boolean =>
    task.options.field !== undefined ||
    task.role === "index" ||
    !labels.filter(isKnownField).every((label) => isTickerLike(label.toUpperCase())) ||
    hasOpenAndClose(labels);
  return likely.findLast(isSure) ?? likely.findLast((level) => !namesTickers(task, level));
}

/** Metrics have no known names. They are in a level that says so, or in the last that repeats itself. */
function metricLevel(levels: Level[]): Level | undefined {
  const open = levels.filter(
    ({ corner, chosen }) =>
      !chosen && ![assetRank, remarkRank].some((rank) => isRanked(rank, corner)),
  );
  const repeats = ({ labels }: Level): boolean => new Set(labels).size <= labels.length / 2;
  const isNeeded = !levels.some(
    ({ labels }) => labels.every(Boolean) && new Set(labels).size === labels.length,
  );
  return (
    open.find(({ corner }) => isRanked(fieldColumnRank, corner)) ??
    (levels.length > 1 && isNeeded ? open.findLast(repeats) : undefined)
  );
}

function namesFields(task: Task, { labels }: Level): boolean {
  const distinct = [...new Set(labels.filter(Boolean))];
  const known = distinct.filter(isKnownField).length;
  const wanted = distinct.filter((label) => isWantedField(task, label));
  if (wanted.length && task.options.field !== undefined) return true;
  if (hasOpenAndClose(distinct) && task.options.shape !== "wide") return true;
  const unknown = distinct.filter((label) => !isKnownField(label));
  const tickers = unknown.filter(
    (label) => /^[A-Z\d.-]{1,6}(?: |$)/.test(label) || splitLabel(label, isKnownField),
  );
  const isWord = (label: string): boolean => label.length > 4 || label !== label.toUpperCase();
  const fewEnough =
    distinct.length <= 5 * known || distinct.length < labels.filter(Boolean).length / 1.5;
  const compound = distinct.every((label) => label.includes(" - "));
  if (wanted.some(isWord) && fewEnough && tickers.length <= 1.5 * known && !compound) return true;
  return 2 * known > distinct.length && (wanted.length > 0 || known > 2 || distinct.some(isWord));
}

/** A vendor whose words are unknown may still show its kind: `OpnPric` beside `ClsPric`. */
function hasOpenAndClose(labels: string[]): boolean {
  const words = labels.filter((label) => /^[A-Z]?[a-z][A-Za-z]*$/.test(label));
  return [/^op(?:e?n|pr)/i, /^cl(?:o?s|pr)/i].every((stem) =>
    words.some((word) => stem.test(word)),
  );
}

/** Decides about labels such as LOW, PH and PI, which are both fields and tickers. */
function namesTickers(task: Task, { corner, labels }: Level): boolean {
  const distinct = [...new Set(labels.filter(Boolean))].map((label) => label.toUpperCase());
  if (distinct.length === 1) return isRanked(assetRank, corner);
  if (distinct.length < labels.filter(Boolean).length) return false;
  if (isRanked(assetRank, corner) || task.options.shape === "wide") return true;
  const mnemonics = distinct.filter((label) => DATASTREAM_FIELD.test(label));
  const words = distinct.filter((label) => isKnownField(label) && !mnemonics.includes(label));
  // No vendor mixes the two, or gives a low or an open without a high.
  if (words.some((word) => mnemonics.length > 0 || word === "LOW" || word === "OPEN")) return true;
  const allFields = mnemonics.length + words.length === distinct.length;
  // PI, Datastream's price index, hardly comes without its price or its return index.
  const hasPrice = distinct.some((label) => label !== "PI" && isWantedField(task, label));
  if (allFields === hasPrice) return !allFields;
  throw new InputError(
    `${task.table.label} has the columns ${formatList(distinct.map(quote))}, which could be tickers or the fields of one asset. For tickers set ${settingKey(task, "shape")} to wide, and for fields name one in ${settingKey(task, "field")}.`,
  );
}
