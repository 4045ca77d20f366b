/** Tables that are read whole, with columns found by their headers: groups, rates, actions and so on. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { quantile } from "../../core/numeric/statistics.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { dateNotation } from "../cells/dates.ts";
import { type CellReader, cellReader, Notation } from "../cells/notation.ts";
import { NOTATIONS } from "../cells/values.ts";
import { highestRanked, isRanked, normaliseLabel, type Ranking } from "../cells/words.ts";
import { type Cell, isFilled, type Row, strayCells, type Table } from "../formats/table.ts";
import { assetName, cellLabel } from "../layout/layout.ts";
import { MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { sheetsFor, whichSheet } from "./sheets.ts";
import type { Source } from "./source.ts";

export interface SmallTable {
  /** Its key under `data`, such as `groups`. */
  role: string;
  options: SourceOptions;
  table: Table;
  header: string[];
  rows: Row[];
}

const MAX_ROWS = 10 * MAX_SIZE.assets;

export async function allRows(table: Table, skipRows = 0): Promise<Row[]> {
  const all: Row[] = [];
  for await (const rows of table.rows()) {
    for (const row of rows) if (!skipRows || row.line > skipRows) all.push(row);
    if (all.length > MAX_ROWS) throw tooLarge(table.label, `${MAX_ROWS} rows`);
  }
  return all;
}

/** The header is the first row that passes `isHeader`, or else the first as wide as most. */
export async function readSmallTable(
  role: string,
  source: Source,
  isHeader: (labels: string[]) => boolean,
): Promise<SmallTable> {
  const { options } = source;
  const table = soleTable(role, source);
  const all = await allRows(table, options.skipRows);
  if (all.length === 0) throw new InputError(`${table.label} is empty. Export it again.`);
  const widths = all.map(({ cells }) => cells.findLastIndex(isFilled) + 1);
  const usual = quantile(widths, 0.5);
  const named = all.findIndex(({ cells }) => isHeader(cells.map(cellLabel)));
  const at = named < 0 ? widths.findIndex((width) => width >= usual) : named;
  const header = all[at].cells.map(cellLabel);
  const stray = widths.findIndex((width, row) => row > at && width > header.length);
  if (table.facts.separator && stray >= 0) throw strayCells(table, all[stray], header.length);
  return { role, options, table, header, rows: all.slice(at + 1) };
}

/** A source's only table, or the sheet that the settings name or that is named after the role. */
function soleTable(role: string, { files, options, location }: Source): Table {
  if (files.length > 1)
    throw new InputError(
      `${location} matches ${files.length} files, but data.${role} takes only one. Name that file.`,
    );
  const [tables] = files;
  const suits = ({ facts }: Table): boolean =>
    tables.length === 1 || normaliseLabel(facts.sheet) === normaliseLabel(role);
  const named =
    options.sheet === undefined ? tables.filter(suits) : sheetsFor(role, tables, options);
  if (named.length !== 1) throw whichSheet(role, tables, "several sheets");
  return named[0];
}

/** The column, from 0, that an option asks for by header or by number, if it is given. */
export function chosenColumn(
  { role, options, table, header }: SmallTable,
  option: "dateColumn" | "assetColumn" | "field",
): number | undefined {
  const wanted = options[option];
  if (wanted === undefined) return undefined;
  const labels = header.map(normaliseLabel);
  const column = typeof wanted === "number" ? wanted - 1 : labels.indexOf(normaliseLabel(wanted));
  if (column in header) return column;
  throw new InputError(
    `${table.label} has no column ${quote(wanted)}. Set data.${role}.${option} to one of: ${formatList(header.map(quote))}.`,
  );
}

/** The first column with the best-ranked header, if any header is ranked. */
export function rankedColumn(header: string[], rank: Ranking): number | undefined {
  const [best] = highestRanked(header, rank);
  return best !== undefined && isRanked(rank, best) ? header.indexOf(best) : undefined;
}

/** The asset that each row names in a column; empty where it names none. */
export function assetsIn({ rows, options }: SmallTable, column: number): string[] {
  return rows.map(({ cells }) => assetName(cells[column], options));
}

/** Reads dates in the order of day, month and year that all of `cells` share. */
export function dateReader(
  { role, options, table }: SmallTable,
  cells: Cell[],
): CellReader<string> {
  return cellReader(table, cells, dateNotation(table, options), `Set data.${role}.dateOrder.`);
}

/** Reads numbers with the decimal mark that all of `cells` share. */
export function numberReader(
  { role, options, table }: SmallTable,
  cells: Cell[],
): CellReader<number> {
  const notation = new Notation(NOTATIONS.prices, options.decimal);
  return cellReader(table, cells, notation, `Set data.${role}.decimal.`);
}
