/** Tables read whole, with columns found by their headers: groups, rates, fills and holdings. */
import { InputError } from "../core/errors.ts";
import { quantile } from "../core/numeric/statistics.ts";
import { formatList, quote } from "../core/phrases.ts";
import { type Notation, UNSURE } from "./cells/notation.ts";
import { normaliseLabel } from "./cells/words.ts";
import {
  type Cell,
  describePlace,
  isFilled,
  type Row,
  strayCells,
  type Table,
} from "./formats/table.ts";
import { cellLabel } from "./layout/layout.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import { type Source, sheetsFor, whichSheet } from "./source.ts";

export interface SmallTable {
  table: Table;
  header: string[];
  rows: Row[];
}

const MOST_ROWS = 10 * LIMITS.assets;

export async function allRows(table: Table, skipRows = 0): Promise<Row[]> {
  const all: Row[] = [];
  for await (const rows of table.rows()) {
    for (const row of rows) if (!skipRows || row.line > skipRows) all.push(row);
    if (all.length > MOST_ROWS) throw tooLarge(table.label, `${MOST_ROWS} rows`);
  }
  return all;
}

/** The header is the first row that passes `isHeader`, or else the first as wide as most. */
export async function readSmallTable(
  table: Table,
  isHeader: (labels: string[]) => boolean,
  skipRows?: number,
): Promise<SmallTable> {
  const all = await allRows(table, skipRows);
  if (all.length === 0) throw new InputError(`${table.label} is empty. Export it again.`);
  const widths = all.map(({ cells }) => cells.findLastIndex(isFilled) + 1);
  const usual = quantile(widths, 0.5);
  const named = all.findIndex(({ cells }) => isHeader(cells.map(cellLabel)));
  const at = named < 0 ? widths.findIndex((width) => width >= usual) : named;
  const header = all[at].cells.map(cellLabel);
  const stray = widths.findIndex((width, row) => row > at && width > header.length);
  if (table.facts.separator && stray >= 0) throw strayCells(table, all[stray], header.length);
  return { table, header, rows: all.slice(at + 1) };
}

/** A source's only table, or the sheet that the settings name or that is named after the role. */
export function soleTable(role: string, { files, options, location }: Source): Table {
  if (files.length > 1)
    throw new InputError(`${location} is ${files.length} files. Give data.${role} one.`);
  const [tables] = files;
  const suits = ({ facts }: Table): boolean =>
    tables.length === 1 || normaliseLabel(facts.sheet) === normaliseLabel(role);
  const named =
    options.sheet === undefined ? tables.filter(suits) : sheetsFor(role, tables, options);
  if (named.length !== 1) throw whichSheet(role, tables, "several sheets");
  return named[0];
}

/** The column, from 0, that a `setting` asks for by header or by number, if it is given. */
export function chosenColumn(
  { table, header }: SmallTable,
  setting: string,
  wanted?: Cell,
): number | undefined {
  if (wanted === undefined) return undefined;
  const labels = header.map(normaliseLabel);
  const column = typeof wanted === "number" ? wanted - 1 : labels.indexOf(normaliseLabel(wanted));
  if (column in header) return column;
  throw new InputError(
    `${table.label} has no column ${quote(wanted)}. Set ${setting} to one of: ${formatList(header.map(quote))}.`,
  );
}

/** Reads cells in the notation that all of `cells` share. `remedy` is for when that is unclear. */
export function cellReader<Value>(
  table: Table,
  cells: Cell[],
  notation: Notation<Value>,
  remedy: string,
): (cell: Cell, line: number, noun: string) => Value {
  for (const cell of cells) notation.read(cell);
  notation.choosePoint(table, cells);
  return (cell, line, noun) => {
    const value = notation.read(cell);
    if (value !== undefined && value !== UNSURE) return value;
    const fault = value
      ? `can be read in two ways. ${remedy}`
      : "cannot be read. Mend or remove the row.";
    throw new InputError(`${describePlace(table, line)}: the ${noun} ${quote(cell)} ${fault}`);
  };
}
