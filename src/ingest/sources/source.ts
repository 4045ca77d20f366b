/** From the settings under `data` to opened tables. */
import { type DataSettings, isUrl, listSources, type SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { publicAddress } from "../formats/download.ts";
import { openSource } from "../formats/open.ts";
import type { Table } from "../formats/table.ts";
import { sheetsFor } from "./sheets.ts";

/** An opened file, folder, URL or query. */
export interface Source {
  /** Its path or address, without secrets. */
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
        `data.${role} has options, but no source to read. Give it a path or a query.`,
      );
    return listSources(data.workbook).map((workbook) => ({ ...workbook, ...own }));
  });
}

/** Opens a role's own sources or, failing those, the workbooks that should have a sheet for it. */
export type Opener = (role: keyof DataSettings) => Promise<Source[]>;

/** Each workbook is opened only once, however many roles it serves. */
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
