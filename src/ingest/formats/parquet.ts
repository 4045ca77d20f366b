import {
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { DateTime } from "luxon";
import { checkUnpacking, LIMITS, tooLarge } from "../limits.ts";
import {
  type Bytes,
  type Cell,
  guarded,
  isFilled,
  type Row,
  readAll,
  type Table,
} from "./table.ts";

const BATCH_CELLS = 20_000;

/** A Parquet file, read one row group at a time, with the names of its columns as row 0. */
export async function openParquet(bytes: Bytes): Promise<Table> {
  const file = new Uint8Array(await readAll(bytes)).buffer;
  const metadata = parquetMetadata(file);
  const columns = parquetSchema(metadata)
    .children.filter(({ children }) => !children.length)
    .map(({ element }) => element);
  const groups = metadata.row_groups;
  if (metadata.num_rows > LIMITS.rows) throw tooLarge(bytes.label, `${LIMITS.rows} rows`);
  if (groups.some((group) => Number(group.num_rows) * columns.length > LIMITS.values))
    throw tooLarge(bytes.label, `${LIMITS.values} cells in a row group`);
  const unpacked = groups
    .flatMap((group) => group.columns)
    .reduce((sum, { meta_data }) => sum + Number(meta_data?.total_uncompressed_size), 0);
  checkUnpacking(bytes.label, file.byteLength, unpacked);
  return {
    label: bytes.label,
    name: bytes.name,
    facts: { format: "Parquet" },
    rows: () => guarded(bytes.label, readRows(file, metadata, columns)),
  };
}

async function* readRows(
  file: ArrayBuffer,
  metadata: FileMetaData,
  elements: SchemaElement[],
): AsyncIterable<Row[]> {
  const columns = elements.map(({ name }) => name);
  const zones = pandasZones(metadata);
  const converters = elements.map((element) => converter(element, zones.get(element.name)));
  const header = columns.map((name) => (name.startsWith("__index_level_") ? "" : name.trim()));
  yield [{ line: 0, cells: header }];
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const size = Number(group.num_rows);
    const data = columns.map(() => new Array<Cell>(size));
    await parquetRead({
      file,
      metadata,
      compressors,
      columns,
      rowStart,
      rowEnd: rowStart + size,
      onChunk(chunk) {
        const column = columns.indexOf(chunk.columnName);
        for (let at = 0; at < chunk.columnData.length; at++)
          data[column][chunk.rowStart - rowStart + at] = converters[column](chunk.columnData[at]);
      },
    });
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

/** The zones that pandas notes. In Parquet's UTC, London's summer midnight is the day before. */
function pandasZones(metadata: FileMetaData): Map<string, string | undefined> {
  const note = metadata.key_value_metadata?.find(({ key }) => key === "pandas")?.value;
  const columns: { field_name: string; metadata?: { timezone?: string } }[] =
    JSON.parse(note ?? "{}").columns ?? [];
  const toLuxon = (zone?: string): string | undefined => zone?.replace(/^(?=[+-])/, "UTC");
  return new Map(columns.map((column) => [column.field_name, toLuxon(column.metadata?.timezone)]));
}

function converter(element: SchemaElement, zone = "UTC"): (value: unknown) => Cell {
  // hyparquet gives a plain date or a local time as a Date too, which no time zone may move.
  const { converted_type: converted, logical_type: logical } = element;
  const includeOffset =
    converted !== "DATE" && !(logical?.type === "TIMESTAMP" && !logical.isAdjustedToUTC);
  const decimal = converted === "DECIMAL";
  const stamps = new Map<number, string>();
  return (value) => {
    if (value === null || value === undefined || Number.isNaN(value)) return "";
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
