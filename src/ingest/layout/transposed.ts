import { isBareYear, isDate, isDateSequence, isEvidentDate } from "../cells/dates.ts";
import { isMissing, isName, isValue } from "../cells/values.ts";
import { dateRank, isRanked, normaliseLabel } from "../cells/words.ts";
import type { Cell, Row } from "../formats/table.ts";
import { MAX_SIZE, tooLarge } from "../max-sizes.ts";
import {
  cellLabel,
  chooseField,
  columnNamed,
  isWantedField,
  type Layout,
  rowsFrom,
  type Task,
} from "./layout.ts";
import { nameSeries } from "./series.ts";

const MAX_TITLE_ROWS = 40;
const MAX_FIELDS = 20;

interface Heading {
  column: number;
  date: Cell;
  /** The `ESG` of `ESG 2019`. */
  field: string;
}

/** A row for each asset, or each of its fields, under a row of dates. Undefined without one. */
export async function transposedLayout(task: Task, sample: Row[]): Promise<Layout | undefined> {
  const at = sample
    .slice(0, MAX_TITLE_ROWS)
    .findIndex((row, index) => headsDates(task, row, sample.slice(index + 1)));
  if (at < 0) return undefined;
  const top = sample[at];
  const all = readHeadings(top);
  const fields = all.map(({ field }) => field);
  const field =
    new Set(fields.map(normaliseLabel)).size > 1 ? chooseField(task, fields) : fields[0];
  const headings = all.filter((heading) => normaliseLabel(heading.field) === normaliseLabel(field));

  const chosen = columnNamed(task, "assetColumn", [top]);
  const dated = new Set(all.map(({ column }) => column));
  const labelColumns = top.cells
    .map((_, index) => index)
    .filter((index) => !dated.has(index) && (index < all[0].column || top.cells[index]));
  const levels = labelColumns.map((index) => ({
    corner: cellLabel(top.cells[index]),
    labels: [] as string[],
    chosen: index === chosen,
  }));
  const lines: number[] = [];
  for await (const { line, cells } of rowsFrom(task, top.line + 1)) {
    if (!headings.some(({ column }) => isValue(cells[column], task.role))) continue;
    if (lines.push(line) > MAX_FIELDS * MAX_SIZE.assets)
      throw tooLarge(task.table.label, `${MAX_SIZE.assets} assets`);
    for (const [level, index] of labelColumns.entries())
      levels[level].labels.push(cellLabel(cells[index]));
  }
  // Where the headings name the field that is asked for, the rows need not.
  const rowTask = isWantedField(task, field)
    ? { ...task, options: { ...task.options, field: undefined } }
    : task;
  const { assets, aliases, currencies, facts } = nameSeries(
    rowTask,
    levels.reverse(),
    lines.length,
  );
  const byLine = new Map(lines.map((line, series) => [line, assets[series]]));
  return {
    header: sample.slice(0, at + 1),
    slots: headings.map(({ column, date }) => ({ column, date })),
    readAsset: ({ line }) => byLine.get(line),
    aliases,
    currencies,
    facts: { shape: "transposed", ...(field && { field }), ...facts },
  };
}

/** Whether a row is mostly dates, with names and values below it, and no dates. */
function headsDates({ role, options }: Task, row: Row, below: Row[]): boolean {
  const headings = readHeadings(row);
  if (headings.length === 0) return false;
  const first = headings[0].column;
  if (options.shape === "transposed") return below.some(({ cells }) => isValue(cells[first], role));
  if (headings.length < 2 || first === 0) return false;
  const last = headings[headings.length - 1].column;
  if (2 * headings.length <= last - first + 1 || new Set(headings.map(({ date }) => date)).size < 2)
    return false;
  if (!headings.every(({ date }) => isEvidentDate(date)) && !isSequence(headings)) return false;

  const rows = below.filter(({ cells }) =>
    headings.some(({ column }) => !isMissing(cells[column])),
  );
  const most = (test: (cells: Cell[]) => boolean): boolean =>
    2 * rows.filter(({ cells }) => test(cells)).length > rows.length;

  const headsDateColumn = (cell: Cell, column: number): boolean =>
    column < first && isRanked(dateRank, String(cell)) && most((cells) => isDate(cells[column]));
  const datesRunDown = [row, ...below.slice(0, 3)].some(({ cells }) => cells.some(headsDateColumn));
  return (
    !datesRunDown &&
    most((cells) => cells.slice(0, first).some((cell) => isName(cell) && !isEvidentDate(cell))) &&
    most((cells) => headings.some(({ column }) => isValue(cells[column], role))) &&
    !most((cells) => headings.some(({ column }) => isEvidentDate(cells[column])))
  );
}

function readHeadings({ cells }: Row): Heading[] {
  return cells.flatMap((cell, column) => {
    if (isDate(cell)) return [{ column, date: cell, field: "" }];
    const [, field, written] =
      /^(\p{L}[\p{L} _]*?)[ _.(-]*(\d{4}(?:[-._]\d\d[-._]\d\d)?)\)?$/u.exec(String(cell)) ?? [];
    const date = written?.replaceAll("_", "-");
    return isDate(date) ? [{ column, date, field }] : [];
  });
}

/** Years and serial numbers might be values, unless they are whole and in close succession. */
function isSequence(headings: Heading[]): boolean {
  const written = headings.map(({ date }) => Number(String(date).replace(/^\D+/, "")));
  const areYears = headings.every(({ date }) => isBareYear(date));
  return isDateSequence([...new Set(written)], areYears);
}
