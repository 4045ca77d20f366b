/** Finds the metrics that some sources hold, so that each can be read as scores are. */
import type { InputError } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { formatCount, formatList } from "../../core/phrases.ts";
import { type Alignment, align } from "../assets/align.ts";
import { matchNames } from "../assets/match.ts";
import { joinRenamed } from "../assets/renames.ts";
import type { Table } from "../formats/table.ts";
import { select } from "../grid.ts";
import { findLayout } from "../layout/find.ts";
import { assetName, FieldError, type Task, UndatedError } from "../layout/layout.ts";
import { type ReadingLog, readDataset } from "../sources/dataset.ts";
import { EmptyError, noValues, observe } from "../sources/observe.ts";
import { sheetsFor, whichSheet } from "../sources/sheets.ts";
import type { Source } from "../sources/source.ts";

const SHEET = /metric|carbon|emission/i;
/** These headers do not say what the numbers are. */
const NO_NAME = /^(?:value|wert|valeur|valore|column \d+)$/i;

/** Whether any of these names is that of a priced asset. */
type IsPriced = (names: string[]) => boolean;

/** Each metric's panel, if there are sources. One with no value for any priced asset is skipped. */
export async function readMetrics(
  sources: Source[],
  renames: string[][],
  alignment: Alignment,
  log: ReadingLog,
): Promise<Record<string, Panel> | undefined> {
  if (sources.length === 0) return undefined;
  const { warnings } = log;
  const priced = alignment.prices?.panel.assets ?? [];
  const isPriced: IsPriced = (names) => matchNames(priced, names, alignment.mapping).size > 0;
  const earlier = warnings.length;
  const panels = new Map<string, Panel>();
  const empty = new Map<string, InputError>();
  for (const [metric, parts] of await splitMetrics(sources, isPriced)) {
    try {
      const dataset = await readDataset(parts, log, async (source) => {
        const found = await observe("metrics", source);
        found.note({ metric });
        return { found, panel: select(joinRenamed(found, found.grid.toPanel(), renames)) };
      });
      if (dataset) panels.set(metric, align(dataset, alignment));
    } catch (error) {
      if (!(error instanceof EmptyError)) throw error;
      empty.set(metric, error);
    }
  }
  if (panels.size === 0) throw [...empty.values()][0] ?? noValues(sources[0].location);

  // A table is read once for each of its metrics, and gives the same warnings each time.
  warnings.push(...new Map(warnings.splice(earlier).map((each) => [each.message, each])).values());
  if (empty.size > 0) {
    const message = `data.metrics has no value of ${formatList([...empty.keys()])} for any priced asset, so it is skipped.`;
    warnings.push({ kind: "empty-metric", message });
  }
  const valued = new Set([...panels.values()].flatMap(({ assets }) => assets));
  const absent = priced.filter((asset) => !valued.has(asset));
  if (absent.length > 0) {
    const message = `${formatCount(absent.length, "priced asset")} not found in the metrics, and so without a value: ${formatList(absent)}. If they are there under other names, pair them in data.mapping.`;
    warnings.push({ kind: "unmatched-metrics", message });
  }
  return Object.fromEntries(panels);
}

/**
 * For each metric, the part of each source that holds it. A metric goes by the name of its column
 * or field or, where a table has one number for each asset and date, by that of its sheet or file.
 */
async function splitMetrics(sources: Source[], isPriced: IsPriced): Promise<Map<string, Source[]>> {
  const metrics = new Map<string, Source[]>();
  for (const source of sources) {
    const options = { ...source.options, sheet: undefined };
    const parts = new Map<string, Source>();
    for (const { table, field } of await listFields(source, isPriced)) {
      const name = field && !NO_NAME.test(field) ? field : table.name;
      const part = parts.get(name) ?? {
        ...source,
        options: { ...options, field },
        files: [],
        shared: false,
      };
      part.files.push([table]);
      parts.set(name, part);
    }
    for (const [name, part] of parts) metrics.set(name, [...(metrics.get(name) ?? []), part]);
  }
  return metrics;
}

async function listFields(
  { files, options, shared }: Source,
  isPriced: IsPriced,
): Promise<{ table: Table; field?: string }[]> {
  const found: { table: Table; field?: string }[] = [];
  for (const tables of files) {
    let sheets = options.sheet === undefined ? tables : sheetsFor("metrics", tables, options);
    if (shared && options.sheet === undefined)
      sheets = tables.filter(({ facts }) => SHEET.test(facts.sheet ?? ""));
    if (sheets.length === 0) throw whichSheet("metrics", tables, "no sheet named Metrics");
    const errors: InputError[] = [];
    for (const sheet of sheets) {
      const table = tables.length > 1 ? { ...sheet, name: sheet.facts.sheet } : sheet;
      try {
        const task: Task = { table, role: "metrics", options, oneOfMany: files.length > 1 };
        for (const field of await fieldsOf(task, isPriced)) found.push({ table, field });
      } catch (error) {
        // A sheet with no dates may be one of notes.
        if (!(error instanceof UndatedError) || options.sheet !== undefined) throw error;
        errors.push(error);
      }
    }
    if (errors.length === sheets.length) throw errors[0];
  }
  return found;
}

/** A table's fields; undefined stands for the only one, if it has no name. */
async function fieldsOf(task: Task, isPriced: IsPriced): Promise<(string | undefined)[]> {
  const { table, options } = task;
  const read = (field = options.field): ReturnType<typeof findLayout> =>
    findLayout({ ...task, options: { ...options, field } });
  let fields: string[] = [];
  const layout = await read().catch((error) => {
    if (!(error instanceof FieldError) || options.field !== undefined || !error.fields.length)
      throw error;
    fields = error.fields;
    return read(fields[0]);
  });
  if (!layout) return [];
  const { field } = layout.facts;
  if (options.field !== undefined) return [field];
  // Metrics have no standard names, so only the prices can tell them from assets: under a header of two
  // rows, or in a file for each asset.
  const series = [...layout.aliases.keys()];
  const priced = (names: string[]): boolean =>
    isPriced(names.map((name) => assetName(name, options)));
  const seriesAreMetrics =
    series.length > 0 &&
    !priced(
      [...series, ...[...layout.aliases.values()].flat()].filter((name) => !fields.includes(name)),
    ) &&
    priced([...fields, table.name]);
  if (seriesAreMetrics) return series;
  if (fields.length > 0) return fields;
  return [field];
}
