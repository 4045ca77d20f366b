/** What Parquet's own types cannot say about a column. */
export interface ColumnNotes {
  timeZone?: string;
  /** The frequency of a pandas period, such as `D` or `Q-DEC`. */
  period?: string;
}

/** The positions of fields in the tables of Arrow's Message.fbs and Schema.fbs. */
const MESSAGE = { header: 2 };
const SCHEMA = { fields: 1 };
const FIELD = { name: 0, typeTag: 2, type: 3, metadata: 6 };
const TIMESTAMP = { tag: 10, timezone: 1 };
const KEY_VALUE = { key: 0, value: 1 };
const MAX_TEXT_BYTES = 1024;
const MAX_PAIRS = 16;

/**
 * The notes on each column in `ARROW:schema`, where pyarrow and Polars keep them. It is a
 * FlatBuffers message, and any position outside it throws.
 */
export function readArrowSchema(base64: string): Map<string, ColumnNotes> {
  const bytes = Buffer.from(base64, "base64");
  const follow = (at: number): number => at + bytes.readUInt32LE(at);
  /** Where a table keeps a field, or 0 if it has none. */
  const find = (table: number, field: number): number => {
    const offsets = table - bytes.readInt32LE(table);
    const entry = 4 + 2 * field;
    const offset = entry < bytes.readUInt16LE(offsets) ? bytes.readUInt16LE(offsets + entry) : 0;
    return offset && table + offset;
  };
  const child = (table: number, field: number): number => {
    const at = find(table, field);
    return at && follow(at);
  };
  const text = (table: number, field: number): string => {
    const at = child(table, field);
    const length = at && Math.min(bytes.readUInt32LE(at), MAX_TEXT_BYTES);
    return bytes.toString("utf8", at + 4, at + 4 + length);
  };
  const tables = (table: number, field: number, most: number): number[] => {
    const at = child(table, field);
    const length = at && Math.min(bytes.readUInt32LE(at), most);
    return Array.from({ length }, (_, index) => follow(at + 4 + 4 * index));
  };

  // The message follows its length and, since Arrow 0.15, a marker.
  const message = follow(bytes.readInt32LE(0) === -1 ? 8 : 4);
  const notes = new Map<string, ColumnNotes>();
  for (const field of tables(child(message, MESSAGE.header), SCHEMA.fields, bytes.length / 4)) {
    const isTimestamp = bytes[find(field, FIELD.typeTag)] === TIMESTAMP.tag;
    const metadata = new Map(
      tables(field, FIELD.metadata, MAX_PAIRS).map((pair) => [
        text(pair, KEY_VALUE.key),
        text(pair, KEY_VALUE.value),
      ]),
    );
    const isPeriod = metadata.get("ARROW:extension:name") === "pandas.period";
    notes.set(text(field, FIELD.name), {
      timeZone: (isTimestamp && text(child(field, FIELD.type), TIMESTAMP.timezone)) || undefined,
      period: isPeriod
        ? JSON.parse(metadata.get("ARROW:extension:metadata") ?? "").freq
        : undefined,
    });
  }
  return notes;
}
