import { InputError } from "../../core/errors.ts";
import { CRSP_CODES, isMissing, isValue, namesCurrencies } from "../cells/values.ts";
import type { Row, Table } from "../formats/table.ts";
import { MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { findFrame } from "./frame.ts";
import { type Layout, rowsFrom, settingKey, type Task, UndatedError } from "./layout.ts";
import { longLayout } from "./long.ts";
import { transposedLayout } from "./transposed.ts";
import { wideLayout } from "./wide.ts";

const SAMPLE = { fullRows: 100, rows: 5000, cells: 1_000_000 };
const MAX_HEADER_ROWS = 20;

/** Recognises a table's shape from its first rows. Undefined if the table holds no data at all. */
export async function findLayout(task: Task): Promise<Layout | undefined> {
  const { shape } = task.options;
  const sample = await sampleRows(task);
  const transposed =
    shape === "wide" || shape === "long" ? undefined : await transposedLayout(task, sample);
  if (transposed) return transposed;
  if (shape === "transposed")
    throw new InputError(
      `${task.table.label} has no row of dates above its values. Remove ${settingKey(task, "shape")}.`,
    );

  const frame = findFrame(task, sample);
  const long = frame && shape !== "wide" ? await longLayout(task, frame) : undefined;
  if (frame) {
    const layout = long ?? wideLayout(task, frame);
    const column = frame.columns.find(
      ({ label, kind }) => kind === "text" && namesCurrencies(label),
    );
    return column ? { ...layout, currencies: column.index } : layout;
  }
  const hasValues = sample.some(({ cells }) => cells.some((cell) => isValue(cell, task.role)));
  if (!hasValues && sample.length <= 3) return undefined;
  const what = task.role === "esg" ? "scores" : task.role;
  const remedy =
    what === "scores" || what === "metrics"
      ? `Undated ${what} cannot be used: today's ${what} would give a backtest look-ahead bias. Export their history, with a date or year for each.`
      : "Export the data with a date for each value.";
  throw new UndatedError(
    `${task.table.label} has no dates, in a column or across a row. ${remedy} If there are dates, name their column in ${settingKey(task, "dateColumn")}.`,
  );
}

/** Enough of the first rows to hold a hundred with something in them. */
async function sampleRows(task: Task): Promise<Row[]> {
  const sample: Row[] = [];
  let fullRows = 0;
  let cells = 0;
  for await (const row of rowsFrom(task, task.options.skipRows ? task.options.skipRows + 1 : 0)) {
    if (row.cells.length > MAX_SIZE.columns)
      throw tooLarge(task.table.label, `${MAX_SIZE.columns} columns`);
    sample.push(row);
    cells += row.cells.length;
    if (row.cells.filter((cell) => !isMissing(cell)).length > Math.min(2, row.cells.length - 1))
      fullRows++;
    if (fullRows >= SAMPLE.fullRows || sample.length >= SAMPLE.rows || cells >= SAMPLE.cells) break;
  }
  return sample;
}

/** The header of a column that `isWanted`, if it has a number below it. */
export async function findField(
  table: Table,
  isWanted: (label: string) => boolean,
): Promise<string | undefined> {
  let field: { label: string; column: number } | undefined;
  let passed = 0;
  for await (const rows of table.rows())
    for (const { cells } of rows) {
      if (field) {
        const cell = String(cells[field.column] ?? "");
        if (/\d/.test(cell) && !CRSP_CODES.delisting.includes(Number(cell))) return field.label;
        continue;
      }
      if (++passed > MAX_HEADER_ROWS) return undefined;
      const column = cells.findIndex((cell) => isWanted(String(cell)));
      if (column >= 0) field = { label: String(cells[column]), column };
    }
  return undefined;
}
