import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import { checkSize, MAX_SIZE } from "../max-sizes.ts";

/** Text is trimmed, and empty for no value. Formats that have a date type give ISO 8601 text. */
export type Cell = string | number;

export interface Row {
  /** The line or row that the user's editor shows, from 1. */
  line: number;
  cells: Cell[];
}

/** How something was read, as words for people: `{ separator: ";" }`. */
export type Facts = Record<string, string>;

/** The columns in which a reader takes `12.5`, written with this decimal mark, for a number. */
export interface NumberColumns {
  mark: string;
  columns: boolean[];
}

/** Rows of cells, whatever the format. */
export interface Table {
  /** How messages name it: `book.xlsx, sheet ESG`. */
  label: string;
  /** The name of its file or sheet, which names the asset if nothing in the table does. */
  name: string;
  facts: Facts;
  /** Day 0 of its serial dates, if not that of Excel for Windows. */
  epoch?: string;
  /**
   * Its rows that are not blank, in batches. Each call starts again from the top. Text asks
   * `numbers` before each batch, only to save time.
   */
  rows(numbers?: () => NumberColumns | undefined): AsyncIterable<Row[]>;
}

/** The content of a file, a download or an archive's entry. */
export interface Bytes {
  label: string;
  name: string;
  /** The folders such as `ticker=AAA` that it is in. */
  partitions?: string[];
  /** The size as stored, so before unpacking. */
  size: number;
  /** Each call starts again from the first byte. */
  chunks(): AsyncIterable<Buffer>;
}

/** About how many cells a batch of rows holds. */
export const BATCH_CELLS = 20_000;

export function isFilled(cell: Cell | undefined): cell is Cell {
  return cell !== undefined && cell !== "";
}

export function describePlace(table: Table, line: number): string {
  const { separator, format } = table.facts;
  return `${table.label}, ${separator ? "line" : format === "JSON" ? "record" : "row"} ${line}`;
}

/** An unquoted separator inside a value moves every cell after it to another column. */
export function strayCells(table: Table, { line, cells }: Row, width: number): InputError {
  return new InputError(
    `${describePlace(table, line)} has ${cells.length} cells, but the header has ${width}. Put quotation marks around any value with ${quote(table.facts.separator)} in it.`,
  );
}

/** A file's name without its extensions. The `.L` of `VOD.L.csv` stays. */
export function fileStem(file: string): string {
  return file.replace(
    /(?:\.(?:csv|tsv|txt|tab|dat|psv|xls[xm]|parquet|pq|jsonl?|ndjson|gz|zip))+$/i,
    "",
  );
}

/** Whether a file in a folder or an archive is one to read. */
export function isDataFile(file: string): boolean {
  return fileStem(file) !== file && !/^(?:\.|~\$|readme|licen[cs]e)/i.test(file);
}

export async function readAll(bytes: Bytes): Promise<Buffer> {
  checkSize(bytes.label, bytes.size, MAX_SIZE.heldBytes);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes.chunks()) {
    size += chunk.length;
    checkSize(bytes.label, size, MAX_SIZE.heldBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** What a decoder's failure means to the user. */
export function unreadable(label: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new InputError(
    `${label} cannot be read (${reason}). If it is damaged or truncated, export it again.`,
    { cause },
  );
}

/** The same items, with a decoder's failure put in the user's terms. */
export async function* guarded<T>(label: string, items: AsyncIterable<T>): AsyncIterable<T> {
  try {
    yield* items;
  } catch (cause) {
    throw unreadable(label, cause);
  }
}
