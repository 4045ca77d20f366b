import { isAscii } from "node:buffer";
import iconv from "iconv-lite";
import Papa from "papaparse";
import type { SourceOptions } from "../../config/data.ts";
import { LEGACY_ENCODING, wideEncoding } from "../../config/text.ts";
import { InputError } from "../../core/errors.ts";
import { checkSize, checkUnpacking, MAX_SIZE } from "../max-sizes.ts";
import { openJson } from "./json.ts";
import { printedHeader, printedRows } from "./printed.ts";
import { type Bytes, isFilled, type NumberColumns, type Row, type Table } from "./table.ts";
import { splitUnquoted } from "./unquoted.ts";

const SEPARATORS = ["\t", ";", "|", ",", " "];
const SNIFFED_LINES = 60;

/** Delimited text, in whatever encoding and with whatever separator and line ends. */
export async function openText(bytes: Bytes, head: Buffer, options: SourceOptions): Promise<Table> {
  const fallback = await narrowEncoding(bytes);
  const encoding = wideEncoding(head) ?? options.encoding ?? fallback;
  if (!iconv.encodingExists(encoding))
    throw new InputError(
      `${bytes.label}: there is no encoding called "${encoding}". Try windows-1250 or shift_jis.`,
    );
  const start = iconv.decode(head, encoding);
  const opening = start.trimStart();
  const isBinary = opening.split("\0").length > 3 + opening.length / 1000;
  if (!isBinary && /^[[{]\s*["[\]{}]/.test(opening))
    return openJson(bytes, encoding, () => decode(bytes, encoding));
  if (isBinary || /^(?:<(?:[!?]|html|head|body|table)|%PDF|shape: \(\d)/i.test(opening))
    throw new InputError(
      `${bytes.label} is not a table: it begins ${JSON.stringify(opening.slice(0, 30))}. Save it as CSV, xlsx, Parquet or JSON.`,
    );
  const printed = (options.separator ?? " ") === " " ? printedHeader(start) : undefined;
  const declared = options.separator ?? /^"?sep=(.)/i.exec(opening)?.[1];
  const separator = printed ? " " : (declared ?? guessSeparator(opening));
  const rows: Table["rows"] = (numbers) =>
    parse(bytes.label, decode(bytes, encoding), separator, numbers);
  return {
    label: bytes.label,
    name: bytes.name,
    facts: { format: "text", encoding, separator },
    rows: printed ? () => printedRows(bytes.label, printed, rows()) : rows,
  };
}

/** One accent anywhere decides, so this reads to the end, and refuses a gzip bomb on the way. */
async function narrowEncoding(bytes: Bytes): Promise<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let encoding = "utf-8";
  let size = 0;
  let ascii = true;
  for await (const chunk of bytes.chunks()) {
    size += chunk.length;
    checkUnpacking(bytes.label, bytes.size, size);
    ascii &&= isAscii(chunk);
    try {
      if (!ascii && encoding === "utf-8") decoder.decode(chunk, { stream: true });
    } catch {
      encoding = LEGACY_ENCODING;
    }
  }
  return encoding;
}

/**
 * The separator that splits most lines and leaves most cells that are only a number or a date.
 * Commas and spaces also stand inside values, so they must split more lines than any other does.
 */
function guessSeparator(opening: string): string {
  const text = opening.split(/\r\n?|\n/, SNIFFED_LINES).join("\n");
  let best = { separator: ",", lines: 0, score: 0 };
  for (const separator of SEPARATORS) {
    const { data } = Papa.parse<string[]>(text, { delimiter: separator, newline: "\n" });
    const rows = data.filter((cells) => cells.length > 1);
    const score = rows.length + rows.flat().filter((cell) => /^[\d.,/ :+-]+$/.test(cell)).length;
    const needed = separator === " " ? 2 * best.lines : best.lines;
    if (score > best.score && rows.length > needed) best = { separator, lines: rows.length, score };
  }
  return best.separator;
}

/** The text in pieces, with every line ending in a line feed, the last too. */
async function* decode(bytes: Bytes, encoding: string): AsyncIterable<string> {
  const decoder = iconv.getDecoder(encoding);
  let afterReturn = false;
  for await (const chunk of bytes.chunks()) {
    const text: string = decoder.write(chunk);
    const piece = afterReturn && text.startsWith("\n") ? text.slice(1) : text;
    yield piece.includes("\r") ? piece.replace(/\r\n?/g, "\n") : piece;
    afterReturn = text.endsWith("\r");
  }
  yield `${decoder.end() ?? ""}\n`;
}

async function* parse(
  label: string,
  pieces: AsyncIterable<string>,
  delimiter: string,
  numbers?: () => NumberColumns | undefined,
): AsyncIterable<Row[]> {
  // Papa's streaming has no line numbers, so this drives its core, which leaves a partial row.
  const parser = new Papa.Parser({ delimiter, newline: "\n" });
  const codePoint = delimiter.charCodeAt(0).toString(16);
  const spaceBeforeQuote = new RegExp(`(?<=\\u{${codePoint}}) +(?=")`, "gu");
  let line = 1;
  let rest = "";
  const brokenQuote = (at: number): InputError =>
    new InputError(
      `${label}, line ${at}: a quotation mark is not closed, or text follows it. Fix or remove it.`,
    );

  function splitQuoted(text: string): Row[] {
    const tight = text.replace(spaceBeforeQuote, "");
    const { data, meta, errors }: Papa.ParseResult<string[]> = parser.parse(tight, 0, true);
    const faulty = new Set(errors.map(({ row }) => row));
    rest = tight.slice(meta.cursor);
    return data.map((raw, index) => {
      const lines = raw.join("").split("\n").length;
      if (lines > 1 && faulty.has(index)) throw brokenQuote(line);
      line += lines;
      return { line: line - lines, cells: raw.map(unwrap) };
    });
  }

  for await (const piece of pieces) {
    const text = rest + piece;
    const spaced = delimiter === " ";
    rest = text.slice(text.lastIndexOf("\n") + 1);
    const rows = text.includes('"')
      ? splitQuoted(text)
      : splitUnquoted(text, delimiter, spaced ? undefined : numbers?.()).map((cells) => ({
          line: line++,
          cells,
        }));
    if (spaced) for (const row of rows) row.cells = row.cells.filter(isFilled);
    yield rows.filter(({ cells }) => cells.some(isFilled));
    checkSize(`${label}, line ${line},`, rest.length, MAX_SIZE.lineBytes);
  }
  if (rest.trim()) throw brokenQuote(line);
}

/** Exports write `="0700"` so that Excel keeps the zero. */
function unwrap(cell: string): string {
  return cell.trim().replace(/^="(.*)"$/, "$1");
}
