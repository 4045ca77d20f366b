/** A data frame as pandas or R prints it: columns aligned on the right, and the index on the left. */
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import type { Cell, Row } from "./table.ts";

const MAX_HEADER_LINES = 3;
const SNIFFED_LINES = 40;
/** But for the footer of a series, as in `Name: close, dtype: float64`. */
const SEPARATED = /^(?!Name:|Freq:).*[\t,;|"]/;
const TIME = /^\d\d:\d\d:\d\d/;
/** A time belongs to the date before it. */
const WORD = /\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\S*|\S+/g;

/**
 * The header of a printed frame, cut where the columns of its first row end, since a label may have
 * spaces and the index has none. Undefined if the text is not aligned like that.
 */
export function printedHeader(opening: string): Row[] | undefined {
  const lines = opening.split(/\r\n?|\n/, SNIFFED_LINES).map((line) => line.trimEnd());
  const first = lines.findIndex((line) => /\d{4}-\d\d-\d\d/.test(line));
  // A title above delimited text may hold a date too.
  if (first < 1 || first > MAX_HEADER_LINES || lines.some((line) => SEPARATED.test(line)))
    return undefined;
  const words = [...lines[first].matchAll(WORD)];
  const ends = words.map(({ 0: word, index }) => index + word.length);
  const header: Row[] = [];
  for (const [at, line] of lines.slice(0, first).entries()) {
    const indexName = /^\S*/.exec(line)?.[0] ?? "";
    const cuts = [Math.max(ends[0], indexName.length), ...ends.slice(1)];
    const cells = cuts.map((end, column) => line.slice(cuts[column - 1] ?? 0, end));
    const isAligned = cells.slice(1).every((cell) => /^ .*\S$/.test(cell));
    const rest = line.slice(cuts.at(-1)).trim();
    const above = header.at(-1);
    if (above?.cells[0] === "" && line === indexName) above.cells[0] = indexName;
    else if (line === indexName || (isAligned && (rest === "" || rest === "\\")))
      header.push({
        line: at + 1,
        cells: (rest ? [...cells, rest] : cells).map((cell) => cell.trim()),
      });
    else return undefined;
  }
  return header.some(({ cells }) => cells[1]) ? header : undefined;
}

/** The frame's rows, from those of its text split at every space. */
export async function* printedRows(
  label: string,
  header: Row[],
  batches: AsyncIterable<Row[]>,
): AsyncIterable<Row[]> {
  const unabridged = ({ line, cells }: Row): Row => {
    const mark = cells.find((cell) => cell === "..." || cell === "\\");
    if (mark)
      throw new InputError(
        `${label}, line ${line}: ${quote(mark)} shows that this printed table is truncated or wrapped. Save it with to_csv.`,
      );
    return { line, cells };
  };
  yield header.map(unabridged);
  let inBody = false;
  for await (const rows of batches)
    yield rows.flatMap(({ line, cells }) => {
      inBody ||= cells.some((cell) => /\d{4}-\d\d-\d\d/.test(String(cell)));
      const isFooter = /^(?:\[\d+|Name:|Freq:|dtype:)$/.test(String(cells[0]));
      return inBody && !isFooter ? unabridged({ line, cells: joinTimes(cells) }) : [];
    });
}

function joinTimes(cells: Cell[]): Cell[] {
  const joined: Cell[] = [];
  for (const cell of cells)
    if (TIME.test(String(cell)) && /^\d{4}-\d\d-\d\d$/.test(String(joined.at(-1))))
      joined.push(`${joined.pop()} ${cell}`);
    else joined.push(cell);
  return joined;
}
