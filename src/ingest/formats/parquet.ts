import {
  type ColumnData,
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { DateTime } from "luxon";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import { checkCells, checkUnpacking, MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { type ColumnNotes, readArrowSchema } from "./arrow-schema.ts";
import { checkPages } from "./parquet-pages.ts";
import { periodReader } from "./periods.ts";
import {
  BATCH_CELLS,
  type Bytes,
  type Cell,
  guarded,
  isFilled,
  type Row,
  readAll,
  type Table,
} from "./table.ts";

/** A Parquet file, read one row group at a time, with the names of its columns as row 0. */
export async function openParquet(bytes: Bytes): Promise<Table> {
  const file = new Uint8Array(await readAll(bytes)).buffer;
  const metadata = parquetMetadata(file);
  const columns = parquetSchema(metadata)
    .children.filter(({ children }) => !children.length)
    .map(({ element }) => element);
  const groups = metadata.row_groups;
  if (metadata.num_rows > MAX_SIZE.rows) throw tooLarge(bytes.label, `${MAX_SIZE.rows} rows`);
  if (groups.some((group) => Number(group.num_rows) * columns.length > MAX_SIZE.values))
    throw tooLarge(bytes.label, `${MAX_SIZE.values} cells in a row group`);
  const rows = groups.reduce((sum, group) => sum + Math.abs(Number(group.num_rows)), 0);
  checkCells(bytes.label, rows * columns.length);
  const unpacked = groups
    .flatMap((group) => group.columns)
    .reduce((sum, { meta_data }) => sum + Number(meta_data?.total_uncompressed_size), 0);
  checkUnpacking(bytes.label, file.byteLength, unpacked);
  return {
    label: bytes.label,
    name: bytes.name,
    facts: { format: "Parquet" },
    rows: () => guarded(bytes.label, readRows(bytes.label, file, metadata, columns)),
  };
}

async function* readRows(
  label: string,
  file: ArrayBuffer,
  metadata: FileMetaData,
  elements: SchemaElement[],
): AsyncIterable<Row[]> {
  const columns = elements.map(({ name }) => name);
  const positions = new Map(columns.map((name, column) => [name, column]));
  const notes = columnNotes(metadata);
  const converters = elements.map((element) => converter(label, element, notes.get(element.name)));
  const header = columns.map((name) => (name.startsWith("__index_level_") ? "" : name.trim()));
  yield [{ line: 0, cells: header }];
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const size = Number(group.num_rows);
    for (const { meta_data: column } of group.columns) {
      const element = column && elements[positions.get(column.path_in_schema[0]) ?? -1];
      if (element) checkPages(file, column, size, element.repetition_type !== "REQUIRED");
    }
    const chunks: ColumnData[] = [];
    const range = { rowStart, rowEnd: rowStart + size };
    // An error thrown within `onChunk` would not reach this function, but end the process.
    const onChunk = (chunk: ColumnData): number => chunks.push(chunk);
    await parquetRead({ file, metadata, compressors, columns, ...range, onChunk });
    const data = columns.map((): Cell[] => []);
    for (const { columnName, columnData } of chunks.splice(0)) {
      const column = positions.get(columnName) as number;
      for (const value of columnData) data[column].push(converters[column](value));
    }
    if (data.some(({ length }) => length !== size)) throw new Error("its columns differ in length");
    let rows: Row[] = [];
    for (let at = 0; at < size; at++) {
      const cells = data.map((column) => column[at]);
      if (cells.some(isFilled)) rows.push({ line: rowStart + at + 1, cells });
      if (rows.length * columns.length < BATCH_CELLS) continue;
      yield rows;
      rows = [];
    }
    yield rows;
    rowStart += size;
  }
}

/** Parquet has only UTC, in which London's summer midnight is the day before, and no periods. */
function columnNotes({ key_value_metadata: pairs }: FileMetaData): Map<string, ColumnNotes> {
  const [arrow, pandas] = ["ARROW:schema", "pandas"].map(
    (name) => pairs?.find(({ key }) => key === name)?.value,
  );
  const notes = arrow ? readArrowSchema(arrow) : new Map<string, ColumnNotes>();
  const columns: { field_name: string; numpy_type?: string; metadata?: { timezone?: string } }[] =
    JSON.parse(pandas ?? "{}").columns ?? [];
  for (const { field_name: name, numpy_type: type, metadata } of columns)
    notes.set(name, {
      timeZone: notes.get(name)?.timeZone ?? metadata?.timezone,
      period: notes.get(name)?.period ?? /^period\[(.+)\]$/.exec(type ?? "")?.[1],
    });
  return notes;
}

function converter(
  label: string,
  element: SchemaElement,
  { timeZone = "UTC", period }: ColumnNotes = {},
): (value: unknown) => Cell {
  const readPeriod = period === undefined ? undefined : periodReader(period);
  if (period !== undefined && !readPeriod)
    throw new InputError(
      `${label}: the column ${quote(element.name)} holds periods of ${quote(period)}. Turn them into dates first, with to_timestamp(how="end").`,
    );
  const zone = timeZone.replace(/^(?=[+-])/, "UTC");
  // hyparquet gives a plain date or a local time as a Date too, which no time zone may move.
  const { converted_type: converted, logical_type: logical } = element;
  const includeOffset =
    converted !== "DATE" && !(logical?.type === "TIMESTAMP" && !logical.isAdjustedToUTC);
  const decimal = converted === "DECIMAL";
  const stamps = new Map<number, string>();
  return (value) => {
    if (value === null || value === undefined || Number.isNaN(value)) return "";
    if (readPeriod && typeof value === "bigint") return readPeriod(Number(value));
    if (typeof value === "number" && Number.isFinite(value))
      return decimal ? Number(value.toPrecision(15)) : value;
    if (!(value instanceof Date)) return String(value).trim();
    const stamp =
      stamps.get(value.getTime()) ??
      DateTime.fromJSDate(value, { zone }).toISO({ includeOffset }) ??
      String(value.getTime());
    stamps.set(value.getTime(), stamp);
    return stamp;
  };
}
