/** Names the series of a wide or transposed table from its labels. */
import { InputError } from "../../core/errors.ts";
import { formatList } from "../../core/phrases.ts";
import { isCurrency, namesCurrencies } from "../cells/values.ts";
import {
  assetRank,
  dateRank,
  highestRanked,
  isKnownField,
  isRanked,
  normaliseLabel,
  remarkRank,
} from "../cells/words.ts";
import type { Facts } from "../formats/table.ts";
import { splitLevel } from "./compound-labels.ts";
import { findFieldLevel } from "./fields.ts";
import { chooseField, isWantedField, type Level, type Task } from "./layout.ts";

interface Naming {
  /** The asset of each series: empty if it has no name, and undefined if its field is unwanted. */
  assets: (string | undefined)[];
  aliases: Map<string, string[]>;
  currencies: Map<string, string>;
  facts: Facts;
}

export const BY_POSITION = "by position";
export const BY_FILE = "by file or sheet";
/** A vendor's error, what pandas writes for an empty header, or a rule under the header. */
const NO_LABEL = /^(?:#\p{L}|\$\$ER|Unnamed: \d|[-:=]{3,}$)/u;

/** Works out which levels name assets and which name fields, and keeps the series of one field. */
export function nameSeries(task: Task, all: Level[], count: number): Naming {
  const levels = all
    .map((level) => ({
      ...level,
      labels: level.labels.map((label) => (NO_LABEL.test(label) ? "" : label)),
    }))
    .filter(({ labels }) => labels.some(Boolean))
    .filter((level, _, rest) => rest.length === 1 || !isUnits(level))
    .filter((level, at, rest) => at === rest.length - 1 || !isTitle(level));
  const fieldLevel = findFieldLevel(task, levels);
  // With fields come blocks, and what spans a block is written only in its first cell.
  const spread =
    fieldLevel && levels.length > 1 ? fillForward : (labels: string[]): string[] => labels;
  const isField = (label: string): boolean => isKnownField(label) || isWantedField(task, label);
  const names = levels
    .filter((level) => level !== fieldLevel)
    .map((level) => {
      const compound = splitLevel(level.labels, isField);
      return {
        ...level,
        labels: compound?.assets ?? spread(level.labels),
        fields: compound?.fields,
      };
    });
  const main = chooseNames(names);
  const fields =
    (fieldLevel && spread(fieldLevel.labels)) ??
    main?.fields ??
    names.find((level) => level.fields)?.fields;
  const field =
    fields || task.options.field !== undefined
      ? chooseField(task, (fields ?? main?.labels ?? []).filter(Boolean))
      : undefined;

  const byFile = field !== undefined || task.oneOfMany;
  if (!main && task.oneOfMany && !field && count > 1)
    throw new InputError(
      `${task.table.label} has no header, so its columns cannot be matched to assets. Add a row of names.`,
    );
  const defaultName = (at: number): string =>
    byFile ? task.table.name : `A${String(at + 1).padStart(3, "0")}`;
  const named = main?.labels ?? Array.from({ length: count }, (_, at) => defaultName(at));
  const assets = named.map((name, at) => {
    if (!field) return name;
    if (!fields?.[at]) return "";
    return normaliseLabel(fields[at]) === normaliseLabel(field) ? name : undefined;
  });

  const corners = all.map(({ corner }) => corner).filter((corner) => !isRanked(dateRank, corner));
  const titles = main ? [] : [tickerIn(task.table.name), ...corners];
  const aliases = new Map<string, string[]>();
  for (const [at, asset] of assets.entries())
    if (asset) aliases.set(asset, [...titles, ...names.map(({ labels }) => labels[at])]);
  const unread = [...new Set(named)].filter((name) => name && !aliases.has(name));
  const lacking = task.role === "index" ? "" : formatList(unread);
  const facts = {
    ...(field && { field }),
    ...(!main && { names: byFile ? BY_FILE : BY_POSITION }),
    ...(lacking && { lacking }),
  };
  const units = all.find(
    (level) => all.length > 1 && (namesCurrencies(level.corner) || isUnits(level)),
  );
  const currencies = new Map<string, string>();
  for (const [at, asset] of assets.entries()) {
    // A header may end in its unit: `Close (USD)`.
    const unit = units?.labels[at] ?? /[ ([]([A-Z]{2}[A-Za-z])[)\]]$/.exec(fields?.[at] ?? "")?.[1];
    const isNamed = units && namesCurrencies(units.corner);
    if (asset && unit && (isNamed || isCurrency(unit))) currencies.set(asset, unit);
  }
  return { assets, aliases, currencies, facts };
}

/** `USD, USD, shares`. AMD and ALL are tickers as well as currencies, but the corner says so. */
function isUnits({ corner, labels }: Level): boolean {
  if (isRanked(assetRank, corner) || isRanked(dateRank, corner)) return false;
  const isUnit = (label: string): boolean => isCurrency(label) || !/^\p{Lu}/u.test(label);
  return labels.some(isCurrency) && labels.every(isUnit);
}

/** `Exported by, J. Smith`, above the header. */
function isTitle({ corner, labels, chosen }: Level): boolean {
  const distinct = [...new Set(labels.filter(Boolean))];
  if (chosen || isRanked(assetRank, corner) || distinct.every(isKnownField)) return false;
  if (isRanked(remarkRank, corner)) return true;
  return corner !== "" && !isRanked(dateRank, corner) && distinct.length === 1;
}

/** The level that tells most series apart, preferring those called a ticker, a code or a name. */
function chooseNames<Names extends Level>(levels: Names[]): Names | undefined {
  const rank = ({ corner }: Level): number =>
    isRanked(dateRank, corner) ? 2.5 : assetRank(corner);
  const isNumbers = ({ labels }: Level): boolean =>
    labels.every((label) => !Number.isNaN(Number(label)));
  const likely = highestRanked(levels, (level) =>
    level.chosen ? 0 : rank(level) < Infinity ? 1 : isNumbers(level) ? 3 : 2,
  );
  const mostDistinct = highestRanked(likely, ({ labels }) => -new Set(labels.filter(Boolean)).size);
  return highestRanked(mostDistinct, rank).at(-1);
}

/** The `AAPL` of `yahoo_AAPL` or `AAPL daily prices`, but nothing of `BRK_B`. */
function tickerIn(fileName: string): string {
  const noise = /^(?:\p{L}\p{Ll}{3}\p{L}*|\d{8}|[\d-]{10})$/u;
  const [word, ...others] = fileName.split(/[\s_]+/).filter((part) => !noise.test(part));
  return word && !others.length && /^[A-Z]/.test(word) && word === word.toUpperCase() ? word : "";
}

function fillForward(labels: string[]): string[] {
  let last = "";
  return labels.map((label) => {
    last = label || last;
    return last;
  });
}
