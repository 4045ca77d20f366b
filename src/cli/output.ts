/** Results go to standard output, and everything else to standard error. */
import type { Warning } from "../core/errors.ts";

export interface OutputFlags {
  json?: boolean;
}

/** Users' text must not drive the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

/** Prints a command's result: `value` under --json, and otherwise its `text`. */
export function print({ json }: OutputFlags, value: unknown, text: string): void {
  process.stdout.write(`${json ? JSON.stringify(value, null, 2) : printable(text)}\n`);
}

export function note(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function warn(warnings: Warning[]): void {
  for (const { message } of warnings) note(`Warning: ${message}`);
}

/** Lines up rows under their heading. A column of numbers is set to the right. */
export function table(heading: string[], body: string[][]): string {
  const rows = [heading, ...body].map((row) => row.map((cell) => cell.replace(/[\n\t]/g, " ")));
  const pads = heading.map((_, column) => {
    const width = rows.reduce((widest, row) => Math.max(widest, row[column].length), 0);
    const numeric = body.every((row) => /^(-?[\d,.]+(e[-+]\d+)?%?|–|)$/.test(row[column]));
    return (cell: string): string => (numeric ? cell.padStart(width) : cell.padEnd(width));
  });
  const align = (row: string[]): string => row.map((cell, at) => pads[at](cell)).join("  ");
  return rows.map((row) => align(row).trimEnd()).join("\n");
}

export function shortId(runId: string): string {
  return runId.slice(0, 8);
}
