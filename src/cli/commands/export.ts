import { join } from "node:path";
import writeWorkbook, { type Cell } from "write-excel-file/node";
import { allViews, type Table } from "../../../db/views.ts";
import { withViews } from "../../audit/views.ts";
import { InputError } from "../../core/errors.ts";
import { loadMandate } from "../../mandate/journal.ts";
import { toBeancount } from "../../report/beancount.ts";
import { plain, toCsv } from "../csv.ts";
import { type OutputFlags, print, shortId } from "../output.ts";
import { save } from "../save.ts";

/** Excel's maximum sizes. */
const MAX_ROWS = 1_048_575;
const MAX_CELL_CHARACTERS = 32_767;

/**
 * Writes a run's rows of every view: as sheets if the name ends in .xlsx, and otherwise as CSV
 * files in that folder.
 */
export async function run(wanted: string, flags: OutputFlags & { out?: string }): Promise<void> {
  if (flags.out && /\.(csv|xls|ods|zip)$/i.test(flags.out))
    throw new InputError(
      `--out is ${flags.out}. Name a workbook that ends in .xlsx, or a folder for CSV files.`,
    );
  if (flags.out && /\.(beancount|bean)$/i.test(flags.out)) {
    const mandate = await withViews(wanted, (db, { runId }) => loadMandate(db, runId), "mandate");
    const file = await save(flags.out, toBeancount(mandate));
    return print(flags, { runId: mandate.runId, files: [file] }, file);
  }
  const { runId, views } = await withViews(wanted, async (db, { runId }) => ({
    runId,
    views: await allViews(db, runId),
  }));
  const out = flags.out ?? `run-${shortId(runId)}.xlsx`;
  const files: string[] = [];
  if (/\.xlsx$/i.test(out)) files.push(await save(out, await buildWorkbook(views)));
  else
    for (const { name, columns, rows } of views)
      files.push(await save(join(out, `${name}.csv`), toCsv([columns, ...rows])));
  print(flags, { runId, files }, files.join("\n"));
}

function buildWorkbook(views: (Table & { name: string })[]): Promise<Buffer> {
  const first = ["performance", "sharpe_tests", "deflated_sharpe", "wealth", "weights"].reverse();
  const sheets = views
    .toSorted((a, b) => first.indexOf(b.name) - first.indexOf(a.name))
    .map(({ name, columns, rows }) => {
      if (rows.length > MAX_ROWS || rows.some((row) => row.some(isTooLong)))
        throw new InputError(
          `The view ${name} is too large for a sheet. Give --out a folder, for CSV files.`,
        );
      return {
        sheet: name,
        stickyRowsCount: 1,
        columns: columns.map((column) => ({ width: Math.max(column.length + 2, 14) })),
        data: [
          columns.map((value): Cell => ({ value, fontWeight: "bold" })),
          ...rows.map((row) => row.map((cell, column) => workbookCell(cell, columns[column]))),
        ],
      };
    });
  return writeWorkbook(sheets).toBuffer();
}

function isTooLong(cell: unknown): boolean {
  const value = plain(cell);
  return typeof value === "string" && value.length > MAX_CELL_CHARACTERS;
}

/** Text is stored as text, which a spreadsheet never evaluates. */
function workbookCell(cell: unknown, column: string): Cell {
  if (cell === null || typeof cell === "boolean") return cell;
  if (cell instanceof Date) return { value: cell, format: "yyyy-mm-dd hh:mm:ss" };
  return /(?:^|_)date$/.test(column)
    ? { value: new Date(cell as string), format: "yyyy-mm-dd" }
    : plain(cell);
}
