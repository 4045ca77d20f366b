/** `data.mapping`: rows that each list the names of one asset. */
import type { DataSettings } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { assetName } from "../layout/layout.ts";
import { sheetsFor, whichSheet } from "../sources/sheets.ts";
import { allRows } from "../sources/small-table.ts";
import { opener, type Source } from "../sources/source.ts";

/** Only a mapping that the settings name, so that no workbook is opened to look for one. */
export async function readNames(data: DataSettings): Promise<string[][]> {
  return data.mapping ? readMapping(await opener(data)("mapping")) : [];
}

export async function readMapping(sources: Source[]): Promise<string[][]> {
  const mapping: string[][] = [];
  for (const { files, options, location } of sources) {
    const rows: string[][] = [];
    for (const tables of files) {
      const named = sheetsFor("mapping", tables, options);
      if (!named.length && tables.length > 1) throw whichSheet("mapping", tables, "several sheets");
      for (const { cells } of await allRows(named[0] ?? tables[0], options.skipRows))
        rows.push(cells.map((cell) => assetName(cell, options)).filter(Boolean));
    }
    if (rows.every((names) => names.length < 2))
      throw new InputError(
        `${location} has no row with two names. List the names of one asset in each row, such as VOD.L,GB00BH4HKS39.`,
      );
    for (const row of rows) mapping.push(row);
  }
  return mapping;
}
