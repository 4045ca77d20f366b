import { InputError } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { isBareYear, isDate, isDateSequence, isEvidentDate, writtenTime } from "../cells/dates.ts";
import { isMissing, isName, isValue } from "../cells/values.ts";
import {
  assetRank,
  dateRank,
  highestRanked,
  isRanked,
  joinRank,
  leaveRank,
  remarkRank,
} from "../cells/words.ts";
import { type Cell, isFilled, type Row } from "../formats/table.ts";
import { cellLabel, columnNamed, settingKey, type Task } from "./layout.ts";

export interface Column {
  index: number;
  /** Its cell in the row of column names. */
  label: string;
  /** Its first cells, but for the missing ones. */
  cells: Cell[];
  /** An empty column counts as values, as its asset may list later. A counter numbers the rows. */
  kind: "dates" | "values" | "text" | "counter";
}

/** A table whose dates run down a column, cut into its header and the start of its body. */
export interface Frame {
  header: Row[];
  body: Row[];
  columns: Column[];
}

export function findFrame(task: Task, sample: Row[]): Frame | undefined {
  const width = Math.max(0, ...sample.map(({ cells }) => cells.length));
  const indexes = Array.from({ length: width }, (_, index) => index);
  const counts = indexes.map((index) => countDates(task, sample, index));
  const most = counts.reduce((a, b) => Math.max(a, b), 0);
  const main =
    columnNamed(task, "dateColumn", sample) ??
    (most ? counts.indexOf(most) : unnamedDateColumn(sample, indexes));
  const start = main === undefined ? -1 : bodyStart(task, sample, main);
  if (main === undefined || start < 0) return undefined;

  const header = sample.slice(0, start);
  const body = sample.slice(start);
  const filled = (row: Row): number => row.cells.filter(isFilled).length;
  const names =
    header.findLast(({ cells }) => isDateHeader(task, cells[main])) ??
    highestRanked(header, (row) => -filled(row)).at(-1);
  const columns = indexes.map((index): Column => {
    const label = cellLabel(names?.cells[index]);
    const namesAssets = isRanked(assetRank, label);
    const cells = body
      .map((row) => row.cells[index])
      .filter((cell) => (namesAssets ? isName(cell) : !isMissing(cell)));
    const kind = index === main ? "dates" : classifyColumn(task, label, cells, index < main);
    return { index, label, cells, kind };
  });
  return { header, body, columns };
}

/** The one column of dates to go by. */
export function chooseDateColumn(task: Task, { header, columns }: Frame): Column {
  const chosen = columnNamed(task, "dateColumn", header);
  const best = highestRanked(
    columns.filter(({ kind, index }) => kind === "dates" && index === (chosen ?? index)),
    ({ label }) => dateRank(label),
  );
  // A bar's start and its end are one day.
  const days = ({ cells }: Column): string =>
    cells.map((cell) => String(cell).split(/[T ](?=\d\d:)/)[0]).join();
  const isOneDay =
    best.some(({ cells }) => writtenTime(cells[0])) && new Set(best.map(days)).size === 1;
  if (best.length === 1 || isOneDay) return best[0];
  const choices = best.map(({ label, index }) => (label ? quote(label) : String(index + 1)));
  throw new InputError(
    `${task.table.label} has several columns of dates. Set ${settingKey(task, "dateColumn")} to one of: ${formatList(choices)}.`,
  );
}

export function columnName({ label, index }: Column): string {
  return label || `column ${index + 1}`;
}

export function isDateHeader({ role }: Task, cell: Cell | undefined): boolean {
  if (typeof cell !== "string" || !/\p{L}/u.test(cell)) return false;
  const ranks = role === "membership" ? [dateRank, joinRank, leaveRank] : [dateRank];
  return ranks.some((rank) => isRanked(rank, cell.replace(/\.\d+$/, "")));
}

/** Years and serial numbers count only under a header that says so, and among their like. */
function countDates(task: Task, sample: Row[], index: number): number {
  const cells = sample.map((row) => row.cells[index]).filter((cell) => !isMissing(cell));
  const named = cells.findIndex((cell) => isDateHeader(task, cell));
  const below = named < 0 ? [] : cells.slice(named + 1);
  const dates = below.filter(isDate).length;
  return 2 * dates > below.length ? dates : cells.filter(isEvidentDate).length;
}

/** A column of whole years or serial numbers, in order, with no header that says so. */
function unnamedDateColumn(sample: Row[], indexes: number[]): number | undefined {
  return indexes.slice(0, 3).find((index) => {
    const numbers = sample
      .slice(1)
      .map(({ cells }) => Number(cells[index] || Number.NaN))
      .filter(Number.isFinite);
    const areDates = numbers.length > 1 && numbers.every(isDate);
    return areDates && isDateSequence(numbers, numbers.every(isBareYear));
  });
}

/** The first dated row with a value, or the empty dated ones above it. Titles hold dates too. */
function bodyStart(task: Task, sample: Row[], main: number): number {
  const dated = sample.map(({ cells }) => isDate(cells[main]));
  const named = sample.findIndex(
    ({ cells }, at) => isDateHeader(task, cells[main]) && dated.includes(true, at),
  );
  const isData = ({ cells }: Row, at: number): boolean =>
    dated[at] && cells.some((cell, index) => index !== main && isValue(cell, task.role));
  const earliest = sample.slice(0, Math.max(0, named)).filter(isData).length > 1 ? -1 : named;
  let start = sample.findIndex((row, at) => at > earliest && isData(row, at));
  if (start < 0 && (named >= 0 || dated.filter(Boolean).length > 2))
    start = dated.indexOf(true, named + 1);
  // A misspelt date right under the header belongs to the body too, where it is refused.
  const belongs = ({ cells }: Row, at: number): boolean =>
    dated[at] || (at > named && named >= 0 && /^\d/.test(cellLabel(cells[main])));
  while (start > 0 && belongs(sample[start - 1], start - 1)) start--;
  return start;
}

function classifyColumn(
  task: Task,
  label: string,
  cells: Cell[],
  beforeDates: boolean,
): Column["kind"] {
  const most = (test: (cell: Cell) => boolean): boolean =>
    2 * cells.filter(test).length > cells.length;
  const whole = cells.length > 0 && cells.every((cell) => Number.isInteger(Number(cell)));
  const headed = isDateHeader(task, label);
  if (headed ? most(isDate) || (!cells.length && label.length > 3) : most(isEvidentDate))
    return "dates";
  const counts =
    cells.length > 2 && cells.every((cell, at) => Number(cell) === Number(cells[0]) + at);
  if (whole && (headed || /^Unnamed: 0/.test(label) || (beforeDates && (counts || !label))))
    return "counter";
  // Notes may begin far down. In capitals, NOTE and UNIT are tickers.
  if (!cells.length && isRanked(remarkRank, label) && label !== label.toUpperCase()) return "text";
  return most((cell) => !isValue(cell, task.role)) ? "text" : "values";
}
