import type { Panel } from "../core/market/panel.ts";

/** RFC 4180. Text, but no number, that a spreadsheet would run as a formula gets an apostrophe. */
export function toCsv(rows: unknown[][]): string {
  return rows.map((row) => `${row.map(csvCell).join(",")}\n`).join("");
}

/** A row for each date and a column for each asset. A missing value is an empty cell. */
export function panelCsv({ dates, assets, values }: Panel): string {
  const rows = dates.map((date, row) => [
    date,
    ...Array.from(values.subarray(row * assets.length, (row + 1) * assets.length), (value) =>
      Number.isNaN(value) ? "" : value,
    ),
  ]);
  return toCsv([["date", ...assets], ...rows]);
}

/** A value from the database as a number or as text. Null is empty. */
export function plain(cell: unknown): string | number {
  if (typeof cell === "string" || typeof cell === "number") return cell;
  if (cell instanceof Date) return cell.toISOString();
  return JSON.stringify(cell ?? undefined) ?? "";
}

function csvCell(cell: unknown): string {
  const value = plain(cell);
  if (typeof value === "number") return String(value);
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
