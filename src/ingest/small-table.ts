import { InputError } from "../core/errors.ts";
import { keyOf } from "./cells/words.ts";
import type { Row, Table } from "./formats/table.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import { listOf, quote } from "./phrases.ts";
import { type Source, sheetsFor, whichSheet } from "./source.ts";

export interface SmallTable {
  table: Table;
  label: string;
  header: string[];
  rows: Row[];
  /** The column, from 0, that one of the source's options names, if it does. */
  columnOf(option: "assetColumn" | "dateColumn" | "field"): number | undefined;
}

/** The one table of a source, whole, with its first row as the header. */
export async function readSmallTable(role: string, { files, options, location }: Source): Promise<SmallTable> {
  if (files.length > 1) throw new InputError(`${location} is ${files.length} files. Give data.${role} one.`);
  const [tables] = files;
  const named =
    options.sheet === undefined
      ? tables.filter(({ facts }) => tables.length === 1 || keyOf(facts.sheet) === keyOf(role))
      : sheetsFor("mapping", tables, options);
  if (named.length !== 1) throw whichSheet(role, tables, "several sheets");
  const [table] = named;
  const all: Row[] = [];
  for await (const batch of table.rows()) {
    for (const row of batch) if (row.line > (options.skipRows ?? 0)) all.push(row);
    if (all.length > 10 * LIMITS.assets) throw tooLarge(location, `${10 * LIMITS.assets} rows`);
  }
  if (all.length < 2) throw new InputError(`${table.label} is empty, or has only a header. Export it again.`);
  const header = all[0].cells.map(String);
  return {
    table,
    label: table.label,
    header,
    rows: all.slice(1),
    columnOf(option): number | undefined {
      const wanted = options[option];
      if (wanted === undefined) return undefined;
      const column = typeof wanted === "number" ? wanted - 1 : header.map(keyOf).indexOf(keyOf(wanted));
      if (column in header) return column;
      throw new InputError(
        `${table.label} has no column ${quote(wanted)}. Set data.${role}.${option} to one of: ${listOf(header.map(quote))}.`,
      );
    },
  };
}
