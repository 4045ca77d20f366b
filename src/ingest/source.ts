import { type DataSettings, isUrl, listSources, type SourceOptions } from "../config/data.ts";
import { LEGACY_ENCODING } from "../config/text.ts";
import { InputError, type Warning } from "../core/errors.ts";
import { formatList, quote } from "../core/phrases.ts";
import { normaliseLabel, type Role, roleOfSheet } from "./cells/words.ts";
import { publicAddress } from "./formats/download.ts";
import { openSource } from "./formats/open.ts";
import type { Table } from "./formats/table.ts";
import { findLayout } from "./layout/find.ts";
import { type Layout, type Task, UndatedError, withPrefix } from "./layout/layout.ts";
import { BY_FILE } from "./layout/series.ts";
import { Observations } from "./observations.ts";
import { shiftedWeeks } from "./shifted-dates.ts";
import { TableReader } from "./table-reader.ts";

/** A source with no value of the field that was read, or none for a priced asset. */
export class EmptyError extends InputError {}

/** A place to read from, opened. */
export interface Source {
  /** Where it is, with nothing secret. */
  location: string;
  options: SourceOptions;
  /** The tables of each file. */
  files: Table[][];
  /** Whether it holds other data too, so that only its sheets' names can say which to read. */
  shared?: boolean;
}

export async function open(options: SourceOptions): Promise<Source> {
  const { path = `the query on ${options.connectionEnv}` } = options;
  const location = isUrl(path) ? publicAddress(path) : path;
  return { location, options, files: await openSource(options) };
}

/** The options of each of a role's sources. One with no path of its own is in each workbook. */
export function sourcesOf(data: DataSettings, role: keyof DataSettings): SourceOptions[] {
  return listSources(data[role] ?? {}).flatMap((own) => {
    if (own.path || own.query) return own;
    if (!data.workbook && data[role])
      throw new InputError(
        `data.${role} says how to read, but not what. Give it a path or a query.`,
      );
    return listSources(data.workbook).map((workbook) => ({ ...workbook, ...own }));
  });
}

/** Opens a role's own sources or, failing those, the workbooks that should have a sheet for it. */
export type Opener = (role: keyof DataSettings) => Promise<Source[]>;

/** It reads each workbook once. */
export function opener(data: DataSettings): Opener {
  const workbooks = new Map<string, Source>();
  const paths = listSources(data.workbook).map(({ path }) => path);
  return async (role) => {
    const sources: Source[] = [];
    // Each of several workbooks has its own market's index, and none that of the whole.
    if (role === "index" && paths.length > 1 && !data.index) return sources;
    const hasOwn = listSources(data[role]).some(({ path, query }) => path || query);
    for (const options of sourcesOf(data, role)) {
      if (hasOwn && role !== "workbook") {
        sources.push(await open(options));
        continue;
      }
      const key = JSON.stringify([options.path, options.query]);
      const workbook = workbooks.get(key) ?? (await open(options));
      workbooks.set(key, workbook);
      const required = role === "prices" || role === "esg" || data[role];
      if (required || sheetsFor(role, workbook.files[0], {}).length > 0)
        sources.push({ ...workbook, options, shared: true });
    }
    return sources;
  };
}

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

function fileLabel([{ label }]: Table[]): string {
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

/** Reads every table of a source into one set of observations. */
export async function observe(role: Role, source: Source): Promise<Observations> {
  const { files, location } = source;
  const found = new Observations(role, files.length === 1 ? fileLabel(files[0]) : location);
  const warn = (kind: string, message: string): void => found.warn(kind, () => ({ message }));
  for (const tables of files) {
    const before = found.count;
    for (const [task, layout] of await detectLayouts(role, tables, source)) {
      found.note({ ...task.table.facts, ...layout.facts });
      checkEncoding(task, [...layout.aliases.keys()]);
      await new TableReader(task, layout, found).read();
      // A long table's names are known only now.
      for (const guess of checkEncoding(task, [...layout.aliases.keys()]))
        found.warn(guess.kind, () => guess);
      for (const [asset, names] of layout.aliases) found.aliases.set(asset, names);
      const { label } = task.table;
      const { field, lacking, textColumns } = layout.facts;
      if (lacking) warn("field-missing", `${label} has no ${field} for ${lacking}, left out.`);
      if (textColumns)
        warn("text-columns", `${label} has text, not values, under ${textColumns}, left out.`);
    }
    if (found.count === before) warn("empty-file", `${tables[0].label} adds no values.`);
  }
  if (!found.count)
    throw new EmptyError(
      `${found.label} holds no values: it is empty, or has only a header. Export it again.`,
    );
  if (found.timesWarned("undated") > found.count / 4 && found.count > 4)
    throw new InputError(
      `${found.warnings.find(({ kind }) => kind === "undated")?.message} That is too many: give every row its date.`,
    );
  const shifted = found.stamps.check(source.options) ?? shiftedWeeks(role, found.grid);
  if (shifted) found.warn(shifted.kind, () => shifted);
  return found;
}

/** A reading of some other source as if it held prices, with errors that name its own setting. */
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
  const named = sheetsFor(role, tables, options);
  if (shared && !named.length)
    throw whichSheet(role, tables, `no sheet whose name says that it holds ${role}`);
  const candidates = named.length ? named : tables;
  const layouts: [Task, Layout][] = [];
  const faults: InputError[] = [];
  for (const sheet of candidates) {
    const table =
      files.length === 1 && candidates.length > 1 ? { ...sheet, name: sheet.facts.sheet } : sheet;
    const task = { table, role, options, oneOfMany: files.length > 1 };
    try {
      const layout = await findLayout(task);
      if (layout) layouts.push([task, withPrefix(task, layout)]);
    } catch (error) {
      if (!(error instanceof InputError) || options.sheet !== undefined) throw error;
      faults.push(error);
    }
  }
  const dated = faults.filter((fault) => !(fault instanceof UndatedError));
  const sheetPerAsset = !dated.length && layouts.every(([, { facts }]) => facts.names === BY_FILE);
  if (!layouts.length && dated.length > 1)
    throw new InputError(
      `${dated[0].message} ${whichSheet(role, tables, "other sheets too").message}`,
    );
  if (layouts.length + dated.length > 1 && options.sheet === undefined && !sheetPerAsset)
    throw whichSheet(role, tables, `several sheets that could hold ${role}`);
  if (faults.length && !layouts.length) throw dated[0] ?? faults[0];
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
  if (garbled) throw new InputError(`${problem} To mend that, ${remedy}`);
  return [{ kind: "guessed-encoding", message: `${problem} If that is wrong, ${remedy}` }];
}
