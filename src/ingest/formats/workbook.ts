import { posix } from "node:path";
import { SaxesParser } from "saxes";
import { serialDate } from "../cells/dates.ts";
import { checkCells, checkSize, MAX_SIZE } from "../max-sizes.ts";
import { type Bytes, type Cell, guarded, isFilled, type Row, type Table } from "./table.ts";

type Attributes = Record<string, string>;

interface Listener {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stood since the last opening tag. */
  close?(tag: string, text: string): void;
}

/** What the sheets of a workbook share. */
interface Book {
  strings: string[];
  /** For each cell style, whether it shows a date. */
  dateStyles: boolean[];
  epoch?: string;
}

const BUILT_IN_DATE_FORMATS = /^(?:1[4-7]|22|2[7-9]|3[0-6]|5[0-8])$/;
const MAX_COLUMNS = 16_384;

/** The sheets of an xlsx workbook, streamed from the entries of its zip file. */
export async function openWorkbook(file: Bytes, parts: Map<string, Bytes>): Promise<Table[]> {
  const targets = new Map<string, string>();
  await scan(parts.get("xl/_rels/workbook.xml.rels"), {
    open(tag, { Id, Target }) {
      if (tag === "Relationship") targets.set(Id, posix.resolve("/xl", Target).slice(1));
    },
  });
  const book: Book = {
    strings: await readStrings(parts.get("xl/sharedStrings.xml")),
    dateStyles: await readDateStyles(parts.get("xl/styles.xml")),
  };
  const sheets: { sheet: string; part?: Bytes }[] = [];
  await scan(parts.get("xl/workbook.xml"), {
    open(tag, attributes) {
      if (tag === "workbookPr" && /^(?:1|true)$/.test(attributes.date1904))
        book.epoch = "1904-01-01";
      if (tag !== "sheet") return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1] ?? "";
      sheets.push({ sheet: attributes.name, part: parts.get(targets.get(id) ?? "") });
    },
  });
  if (!sheets.length || sheets.some(({ sheet }) => !sheet)) throw new Error("it names no sheets");
  return sheets.map(({ sheet, part }) => ({
    label: `${file.label}, sheet ${sheet}`,
    name: file.name,
    facts: { format: "xlsx", sheet },
    epoch: book.epoch,
    rows: () => guarded(file.label, readRows(part, book)),
  }));
}

/** Parses a part, pausing after each chunk. */
async function* stream(part: Bytes | undefined, listener: Listener): AsyncIterable<void> {
  if (!part) return;
  const parser = new SaxesParser({ position: false });
  const decoder = new TextDecoder();
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  let sinceTag = 0;
  parser.on("opentag", ({ name, attributes }) => {
    text = "";
    sinceTag = 0;
    listener.open?.(local(name), attributes as Attributes);
  });
  for (const event of ["text", "cdata"] as const)
    parser.on(event, (piece) => {
      text += piece;
    });
  parser.on("closetag", ({ name }) => listener.close?.(local(name), text));
  for await (const chunk of part.chunks()) {
    sinceTag += chunk.length;
    checkSize(`${part.label}: a cell`, sinceTag, MAX_SIZE.lineBytes);
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.close();
}

async function scan(part: Bytes | undefined, listener: Listener): Promise<void> {
  for await (const _ of stream(part, listener));
}

async function readStrings(part: Bytes | undefined): Promise<string[]> {
  const strings: string[] = [];
  let runs: string[] = [];
  let size = 0;
  await scan(part, {
    close(tag, text) {
      if (tag === "t") runs.push(text);
      if (tag === "rPh") runs.pop(); // a guide to pronunciation, not part of the text
      if (tag !== "si") return;
      strings.push(unescapeText(runs.join("")));
      runs = [];
      size += strings[strings.length - 1].length + 32;
      checkSize(`${part?.label}`, size, MAX_SIZE.heldBytes);
    },
  });
  return strings;
}

async function readDateStyles(part: Bytes | undefined): Promise<boolean[]> {
  const codes = new Map<string, string>();
  const formats: string[] = [];
  let inCellStyles = false;
  await scan(part, {
    open(tag, { numFmtId, formatCode }) {
      if (tag === "numFmt" && !inCellStyles) codes.set(numFmtId, formatCode);
      if (tag === "cellXfs") inCellStyles = true;
      if (tag === "xf" && inCellStyles) formats.push(numFmtId);
    },
  });
  return formats.map((id) => {
    const code = codes.get(id)?.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, "");
    return code === undefined
      ? BUILT_IN_DATE_FORMATS.test(id)
      : /[dy]|mmm/i.test(code) && !/[0#]/.test(code.replace(/s\.0+/, ""));
  });
}

async function* readRows(part: Bytes | undefined, book: Book): AsyncIterable<Row[]> {
  const rows: Row[] = [];
  let row: Row = { line: 0, cells: [] };
  let cell: Attributes = {};
  let content = "";
  let formula = "";
  let cells = 0;
  const listener: Listener = {
    open(tag, attributes) {
      if (tag === "row") row = { line: Number(attributes.r ?? row.line + 1), cells: [] };
      if (tag !== "c") return;
      cell = attributes;
      content = formula = "";
    },
    close(tag, text) {
      if (tag === "v" || tag === "t") content += text;
      else if (tag === "f") formula = `=${text}`;
      else if (tag === "row" && row.cells.some(isFilled)) rows.push(row);
      else if (tag === "c") {
        // A formula never calculated is passed on as text, to be refused and not taken as empty.
        const value = content ? cellValue(content, cell, book) : cell.t === "str" ? "" : formula;
        const column = cell.r ? columnIndex(cell.r) : row.cells.length;
        if (column >= MAX_COLUMNS) throw new Error(`row ${row.line} has too many cells`);
        cells += Math.max(1, column - row.cells.length);
        checkCells(`${part?.label}`, cells);
        while (row.cells.length < column) row.cells.push("");
        row.cells[column] = value;
      }
    },
  };
  for await (const _ of stream(part, listener)) yield rows.splice(0);
}

function cellValue(content: string, attributes: Attributes, book: Book): Cell {
  const { t: type = "n", s: style = "0" } = attributes;
  if (type === "s") return book.strings[Number(content)] ?? "";
  if (type === "b") return content === "1" ? "TRUE" : "FALSE";
  const number = Number(content);
  if (type !== "n" || !Number.isFinite(number)) return unescapeText(content);
  return (book.dateStyles[Number(style)] && serialDate(number, book.epoch)) || number;
}

/** On top of XML's own escapes, Excel writes a carriage return and the like as `_x000D_`. */
function unescapeText(written: string): string {
  return written
    .replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    .trim();
}

/** `C7` is in column 2. */
function columnIndex(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++)
    column = column * 26 + reference.charCodeAt(at) - 64;
  return column - 1;
}
