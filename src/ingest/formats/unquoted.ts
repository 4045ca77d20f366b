import type { Cell, NumberColumns } from "./table.ts";

const ZERO = "0".charCodeAt(0);
const LINE_FEED = "\n".charCodeAt(0);

/**
 * The cells of each whole line of text that has no quotation marks. Most of a large file is plain
 * decimals, and those in the columns of `numbers` are read here without ever becoming strings. The
 * bits are those that `Number` gives, since both operands of the division are exact.
 */
export function splitUnquoted(text: string, separator: string, numbers?: NumberColumns): Cell[][] {
  const separatorCode = separator.charCodeAt(0);
  const markCode = numbers?.mark.charCodeAt(0) ?? 0;
  const columns = numbers?.columns ?? [];
  const end = text.lastIndexOf("\n") + 1;
  const codes = new Uint16Array(end);
  Buffer.from(codes.buffer).write(text, "utf16le");
  const lines: Cell[][] = [];
  let cells: Cell[] = new Array(columns.length);
  let column = 0;
  for (let at = 0; at < end; at++) {
    const start = at;
    let digits = 0;
    let divisor = 0;
    let isDecimal = column < columns.length && columns[column];
    let code = codes[at];
    for (; code !== separatorCode && code !== LINE_FEED; code = codes[++at]) {
      if (code >= ZERO && code <= ZERO + 9) {
        digits = 10 * digits + (code - ZERO);
        divisor *= 10;
      } else if (code === markCode && divisor === 0) divisor = 1;
      else isDecimal = false;
    }
    const isExact = divisor > 1 && divisor <= 1e22 && digits <= Number.MAX_SAFE_INTEGER;
    cells[column++] = isDecimal && isExact ? digits / divisor : text.slice(start, at).trim();
    if (code !== LINE_FEED) continue;
    cells.length = column;
    lines.push(cells);
    cells = new Array(column);
    column = 0;
  }
  return lines;
}
