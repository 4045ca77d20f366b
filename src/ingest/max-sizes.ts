import { InputError } from "../core/errors.ts";

const MB = 1024 * 1024;

/** The maximum sizes of one source. docs/data.md states these. */
export const MAX_SIZE = {
  /** Text is streamed, as it is or as it unpacks. */
  streamedBytes: 2048 * MB,
  /** Downloads, workbooks, archives and Parquet files are held in memory. */
  heldBytes: 512 * MB,
  /** Parsed, JSON takes many times its size. JSON Lines are streamed. */
  jsonBytes: 64 * MB,
  jsonObjects: 2_000_000,
  lineBytes: 4 * MB,
  columns: 200_000,
  files: 20_000,
  assets: 20_000,
  /** Assets times dates. */
  values: 40_000_000,
  rows: 50_000_000,
  /** Rows times columns. Empty cells take time to read, though they may take no room in the file. */
  cells: 500_000_000,
};

export function checkSize(label: string, bytes: number, maximum: number): void {
  if (bytes > maximum) throw tooLarge(label, `${maximum / MB} MB`);
}

export function checkCells(label: string, cells: number): void {
  if (cells > MAX_SIZE.cells) throw tooLarge(label, `${MAX_SIZE.cells} cells`);
}

/** Refuses what unpacks past the maximum size and, much sooner, a compression bomb. */
export function checkUnpacking(label: string, packed: number, unpacked: number): void {
  checkSize(`${label}, once unpacked,`, unpacked, MAX_SIZE.streamedBytes);
  if (unpacked > 256 * MB && unpacked > 200 * packed)
    throw new InputError(
      `${label} unpacks to more than 256 MB and more than 200 times its size. If it really holds data, unpack it first.`,
    );
}

export function tooLarge(label: string, maximum: string): InputError {
  return new InputError(
    `${label} is larger than the maximum size of ${maximum}. Export fewer assets, fields or years.`,
  );
}
