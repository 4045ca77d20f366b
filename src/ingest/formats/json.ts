import { InputError } from "../../core/errors.ts";
import { checkCells, checkSize, MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { type Fields, findRecords } from "./records.ts";
import { BATCH_CELLS, type Bytes, guarded, isFilled, type Row, type Table } from "./table.ts";

/** Python writes these, though JSON has no such words. */
const BARE_NAN = /(?<=[:,[]\s{0,80})NaN(?=\s{0,80}[,\]}])/g;

/** One JSON value's text. */
interface Document {
  source: string;
  place: string;
}

/** JSON or JSON Lines, as a row for each record, with the names of their fields as row 0. */
export function openJson(
  { label, name }: Bytes,
  encoding: string,
  text: () => AsyncIterable<string>,
): Table {
  let header: string[] | undefined;

  async function readHeader(): Promise<string[]> {
    const names = new Set<string>();
    let count = 0;
    for await (const document of documents(label, text()))
      for (const record of recordsIn(document)) {
        for (const key of record.keys()) names.add(key);
        checkCells(label, ++count * names.size);
      }
    return [...names];
  }

  async function* rows(): AsyncIterable<Row[]> {
    header ??= await readHeader();
    const names = header;
    let batch: Row[] = names.length ? [{ line: 0, cells: names }] : [];
    let line = 0;
    for await (const document of documents(label, text()))
      for (const record of recordsIn(document)) {
        const row = { line: ++line, cells: names.map((key) => record.get(key) ?? "") };
        if (row.cells.some(isFilled)) batch.push(row);
        if (batch.length * names.length < BATCH_CELLS) continue;
        yield batch;
        batch = [];
      }
    yield batch;
  }

  return { label, name, facts: { format: "JSON", encoding }, rows: () => guarded(label, rows()) };
}

/** Each line if the first is JSON by itself, and otherwise the whole text. */
async function* documents(label: string, pieces: AsyncIterable<string>): AsyncIterable<Document> {
  let byLine: boolean | undefined;
  let held = "";
  let line = 0;
  for await (const piece of pieces) {
    const parts = byLine === false ? [piece] : piece.split(/(?<=\n)/);
    for (const part of parts) {
      held += part;
      checkSize(`${label}, as one JSON value,`, held.length, MAX_SIZE.jsonBytes);
      if (byLine === false || !part.endsWith("\n")) continue;
      line++;
      const source = held.trim();
      if (source) byLine ??= isWhole(source);
      if (source && !byLine) continue;
      held = "";
      if (source) yield { source, place: line > 1 ? `${label}, line ${line},` : label };
    }
  }
  if (held.trim()) yield { source: held.trim(), place: label };
}

/** Whether all brackets outside strings are closed. */
function isWhole(source: string): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < source.length; at++) {
    const character = source[at];
    if (character === "\\") at++;
    else if (character === '"') inString = !inString;
    else if (!inString && (character === "{" || character === "[")) depth++;
    else if (!inString && (character === "}" || character === "]")) depth--;
  }
  return depth === 0;
}

function* recordsIn({ source, place }: Document): Iterable<Fields> {
  let count = 0;
  for (const record of findRecords(parse(source, place), place)) {
    count++;
    yield record;
  }
  if (count > 0 || /^\[\s*\]$/.test(source)) return;
  // No more is shown, since a service's error may go on to repeat the key.
  const opening = source
    .slice(0, 200)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .slice(0, 40);
  throw new InputError(
    `${place} holds no table: it begins ${opening}… If that is a service's error, fetch the data again. Otherwise give a list of records, each with a date and a value.`,
  );
}

function parse(source: string, place: string): unknown {
  const brackets = /[[{]/g;
  for (let count = 1; brackets.test(source); count++)
    if (count > MAX_SIZE.jsonObjects)
      throw tooLarge(place, `${MAX_SIZE.jsonObjects} objects and lists`);
  try {
    return JSON.parse(source.includes("NaN") ? source.replace(BARE_NAN, "null") : source);
  } catch (cause) {
    throw new InputError(
      `${place} is not valid JSON (${(cause as Error).message.replace(/\s+/g, " ")}). If it is truncated, export it again.`,
      { cause },
    );
  }
}
