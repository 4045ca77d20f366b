/** Chooses the sheets of a workbook. */
import { type DataSettings, listSources, type SourceOptions } from "../../config/data.ts";
import { InputError, type Warning } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { normaliseLabel, roleOfSheet } from "../cells/words.ts";
import type { Table } from "../formats/table.ts";

/** The sheets that the settings name or, if they name none, those whose names suit the role. */
export function sheetsFor(role: string, tables: Table[], { sheet }: SourceOptions): Table[] {
  if (sheet === undefined)
    return tables.filter(({ facts }) => roleOfSheet(facts.sheet ?? "") === role);
  return [sheet].flat().map((name) => {
    const loose = normaliseLabel(String(name));
    const found =
      tables.find(({ facts }) => facts.sheet === String(name)) ??
      tables.find(({ facts }) => facts.sheet && normaliseLabel(facts.sheet) === loose);
    if (!found) throw whichSheet(role, tables, `no sheet ${quote(name)}`);
    return found;
  });
}

/** The same or, if there are none, all the tables. */
export function candidateSheets(role: string, tables: Table[], options: SourceOptions): Table[] {
  const named = sheetsFor(role, tables, options);
  return named.length > 0 ? named : tables;
}

export function fileLabel([{ label }]: Table[]): string {
  return label.replace(/, sheet .*/s, "");
}

export function whichSheet(role: string, tables: Table[], problem: string): InputError {
  const file = fileLabel(tables);
  if (!tables[0].facts.sheet)
    return new InputError(
      `${file} is not a workbook, so it has no sheets. Give its path as data.${role}, with no sheet.`,
    );
  const sheets = tables.map(({ facts }) => quote(facts.sheet));
  const remedy = `Set data.${role}.sheet to one of: ${formatList(sheets, 20)}.`;
  return new InputError(`${file} has ${problem}. ${remedy}`);
}

/** A sheet named after the index itself, such as `DJIA`, does not say what it holds. */
export function warnOfUnreadSheets(tables: Table[], data: DataSettings): Warning[] {
  const named = Object.entries(data).flatMap(([role, setting]) =>
    listSources(setting).flatMap(({ sheet }) => sheet ?? role),
  );
  const known = [...named, "readme", "notes"].map((name) => normaliseLabel(String(name)));
  const unread = tables.flatMap(({ facts: { sheet } }) =>
    sheet && !roleOfSheet(sheet) && !known.includes(normaliseLabel(sheet)) ? quote(sheet) : [],
  );
  const message = `The workbook has no index, and these sheets are not read: ${formatList(unread)}. If one holds the index, name it in data.index.sheet.`;
  return unread.length > 0 ? [{ kind: "unread-sheets", message }] : [];
}
