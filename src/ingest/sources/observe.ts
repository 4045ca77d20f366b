/** Reads a source of dated values, in whatever layout, into observations. */
import type { DataSettings } from "../../config/data.ts";
import { LEGACY_ENCODING } from "../../config/text.ts";
import { InputError, type Warning } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import type { Role } from "../cells/words.ts";
import type { Table } from "../formats/table.ts";
import { findLayout } from "../layout/find.ts";
import { type Layout, type Task, UndatedError, withPrefix } from "../layout/layout.ts";
import { BY_FILE } from "../layout/series.ts";
import { Observations } from "./observations.ts";
import { candidateSheets, fileLabel, sheetsFor, whichSheet } from "./sheets.ts";
import { shiftedWeeks } from "./shifted-dates.ts";
import type { Source } from "./source.ts";
import { TableReader } from "./table-reader.ts";

/** A source with no value of the field that was read, or none for a priced asset. */
export class EmptyError extends InputError {}

export function noValues(label: string): EmptyError {
  return new EmptyError(
    `${label} holds no values: it is empty, or has only a header. Export it again.`,
  );
}

export async function observe(role: Role, source: Source): Promise<Observations> {
  const { files, location } = source;
  const found = new Observations(role, files.length === 1 ? fileLabel(files[0]) : location);
  for (const tables of files) {
    const before = found.count;
    for (const [task, layout] of await detectLayouts(role, tables, source)) {
      found.note({ ...task.table.facts, ...layout.facts });
      checkEncoding(task, [...layout.aliases.keys()]);
      await new TableReader(task, layout, found).read();
      // A long table's names are known only now.
      for (const guess of checkEncoding(task, [...layout.aliases.keys()]))
        found.warn(guess.kind, guess.message);
      for (const [asset, names] of layout.aliases) found.aliases.set(asset, names);
      const { label } = task.table;
      const { field, lacking, textColumns } = layout.facts;
      if (lacking)
        found.warn("field-missing", `${label} has no ${field} for ${lacking}, which is skipped.`);
      if (textColumns)
        found.warn("text-columns", `${label}: columns of text are skipped: ${textColumns}.`);
    }
    if (found.count === before) found.warn("empty-file", `${tables[0].label} adds no values.`);
  }
  if (!found.count) throw noValues(found.label);
  if (found.timesWarned("undated") > found.count / 4 && found.count > 4)
    throw new InputError(
      `${found.warnings.find(({ kind }) => kind === "undated")?.message} Too many values have no date: give every row its date.`,
    );
  const shifted = found.stamps.check(source.options) ?? shiftedWeeks(role, found.grid);
  if (shifted) found.warn(shifted.kind, shifted.message);
  return found;
}

/** For a source that is read as if it held prices: makes its errors name its own setting. */
export function asSetting<Result>(
  role: keyof DataSettings,
  reading: Promise<Result>,
): Promise<Result> {
  return reading.catch((error) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.message.replaceAll("data.prices", `data.${role}`));
  });
}

/** A file's tables to read: several sheets only if the settings list them, or each is an asset. */
async function detectLayouts(
  role: Role,
  tables: Table[],
  { options, files, shared }: Source,
): Promise<[Task, Layout][]> {
  if (shared && !sheetsFor(role, tables, options).length)
    throw whichSheet(role, tables, `no sheet named for ${role}`);
  const candidates = candidateSheets(role, tables, options);
  const layouts: [Task, Layout][] = [];
  const errors: InputError[] = [];
  for (const sheet of candidates) {
    const table =
      files.length === 1 && candidates.length > 1 ? { ...sheet, name: sheet.facts.sheet } : sheet;
    const task = { table, role, options, oneOfMany: files.length > 1 };
    try {
      const layout = await findLayout(task);
      if (layout) layouts.push([task, withPrefix(task, layout)]);
    } catch (error) {
      if (!(error instanceof InputError) || options.sheet !== undefined) throw error;
      errors.push(error);
    }
  }
  const dated = errors.filter((error) => !(error instanceof UndatedError));
  const sheetPerAsset = !dated.length && layouts.every(([, { facts }]) => facts.names === BY_FILE);
  if (!layouts.length && dated.length > 1) {
    dated[0].message += ` ${whichSheet(role, tables, "other sheets too").message}`;
    throw dated[0];
  }
  if (layouts.length + dated.length > 1 && options.sheet === undefined && !sheetPerAsset)
    throw whichSheet(role, tables, `several sheets that could hold ${role}`);
  if (errors.length && !layouts.length) throw dated[0] ?? errors[0];
  return layouts;
}

/** Nothing marks a legacy code page. Western names have a few accents, other scripts long runs. */
export function checkEncoding(
  { role, table: { label, facts }, options }: Pick<Task, "table" | "options"> & { role: string },
  names: string[],
): Warning[] {
  const accented = names.filter((name) => /\P{ASCII}/u.test(name));
  if (facts.encoding !== LEGACY_ENCODING || options.encoding || !accented.length) return [];
  const garbled = accented.find((name) => /\P{ASCII}{3}|[ÂÃ]\P{ASCII}|[ƒ\ufffd]/u.test(name));
  const problem = `${label} is not valid UTF-8, and read as ${LEGACY_ENCODING} it has the name ${quote(garbled ?? accented[0])}.`;
  const remedy = `save it as UTF-8, or name its code page in data.${role}.encoding.`;
  if (garbled) throw new InputError(`${problem} To fix that, ${remedy}`);
  return [{ kind: "guessed-encoding", message: `${problem} If that is wrong, ${remedy}` }];
}
