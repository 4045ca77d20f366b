import { isAscii } from "node:buffer";
import iconv from "iconv-lite";
import Papa from "papaparse";
import type { SourceOptions } from "../../config/data.ts";
import { LEGACY_ENCODING, wideEncoding } from "../../config/text.ts";
import { InputError } from "../../core/errors.ts";
import { checkSize, checkUnpacking, LIMITS } from "../limits.ts";
import { type Bytes, isFilled, type Row, type Table } from "./table.ts";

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
  const opening = iconv.decode(head, encoding).trimStart();
  const isBinary = opening.split("\0").length > 3 + opening.length / 1000;
  if (isBinary || /^(?:<(?:[!?]|html|head|body|table)|[[{]\s*["[{]|%PDF)/i.test(opening))
    throw new InputError(
      `${bytes.label} is not a table: it begins ${JSON.stringify(opening.slice(0, 30))}. Save it as CSV, xlsx or Parquet.`,
    );
  const separator =
    options.separator ?? /^"?sep=(.)/i.exec(opening)?.[1] ?? guessSeparator(opening);
  return {
    label: bytes.label,
    name: bytes.name,
    facts: { format: "text", encoding, separator },
    rows: () => parse(bytes.label, decode(bytes, encoding), separator),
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
    yield (afterReturn && text.startsWith("\n") ? text.slice(1) : text).replace(/\r\n?/g, "\n");
    afterReturn = text.endsWith("\r");
  }
  yield `${decoder.end() ?? ""}\n`;
}

async function* parse(
  label: string,
  pieces: AsyncIterable<string>,
  delimiter: string,
): AsyncIterable<Row[]> {
  // Papa's streaming has no line numbers, so this drives its core, which leaves a partial row.
  const parser = new Papa.Parser({ delimiter, newline: "\n" });
  const codePoint = delimiter.charCodeAt(0).toString(16);
  const spaceBeforeQuote = new RegExp(`(?<=\\u{${codePoint}}) +(?=")`, "gu");
  let line = 1;
  let rest = "";
  const brokenQuote = (at: number): InputError =>
    new InputError(
      `${label}, line ${at}: a quotation mark is not closed, or text follows it. Mend or remove it.`,
    );

  for await (const piece of pieces) {
    const quoted = rest.includes('"') || piece.includes('"');
    const text = quoted ? (rest + piece).replace(spaceBeforeQuote, "") : rest + piece;
    const { data, meta, errors }: Papa.ParseResult<string[]> = parser.parse(text, 0, true);
    const rows: Row[] = [];
    for (const [index, raw] of data.entries()) {
      const lines = quoted ? raw.join("").split("\n").length : 1;
      if (lines > 1 && errors.some((error) => error.row === index)) throw brokenQuote(line);
      const cells = (delimiter === " " ? raw.filter(isFilled) : raw).map(quoted ? unwrap : trim);
      if (cells.some(isFilled)) rows.push({ line, cells });
      line += lines;
    }
    yield rows;
    rest = text.slice(meta.cursor);
    checkSize(`${label}, line ${line},`, rest.length, LIMITS.lineBytes);
  }
  if (rest.trim()) throw brokenQuote(line);
}

function trim(cell: string): string {
  return cell.trim();
}

/** Exports write `="0700"` so that Excel keeps the zero. */
function unwrap(cell: string): string {
  return cell.trim().replace(/^="(.*)"$/, "$1");
}
