import type { SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import {
  FIELD_RANKS,
  highestRanked,
  isKnownField,
  isRanked,
  normaliseLabel,
  type Role,
} from "../cells/words.ts";
import type { Cell, Facts, Row, Table } from "../formats/table.ts";

/** A table to be read for one purpose. */
export interface Task {
  table: Table;
  role: Role;
  options: SourceOptions;
  /** Whether the source has other tables too, as with one file for each asset. */
  oneOfMany: boolean;
}

/** Where one value is in each row. Its date is the cell of `dateColumn`, or else `date`. */
export interface Slot {
  column: number;
  dateColumn?: number;
  date?: Cell;
  /** Absent if each row names its own asset. */
  asset?: string;
  /** The value, if being listed is all that a row says. */
  constant?: number;
}

/** One row of a header, or one column of labels in a transposed table: a label for each series. */
export interface Level {
  /** What the level itself is called, such as `Ticker`. */
  corner: string;
  labels: string[];
  /** Whether the settings say that it names the assets. */
  chosen?: boolean;
}

/** Where the values are, in the same terms for every shape of table. */
export interface Layout {
  /** The rows above the data. */
  header: Row[];
  slots: Slot[];
  /** The asset of a row; empty if it names none, and undefined if the row holds another field. */
  readAsset?(row: Row): string | undefined;
  /** The other names that the table gives each asset. */
  aliases: Map<string, string[]>;
  /** The column that gives each row's currency, or else the currency of each asset. */
  currencies?: number | Map<string, string>;
  /** `shape` and, where they apply, `field` and the columns used. */
  facts: Facts;
}

/** A table with no dates in it, which in a workbook may be just a sheet of notes. */
export class UndatedError extends InputError {}

/** A table in which no one field is the one to read. */
export class FieldError extends InputError {
  readonly fields: string[];

  constructor(message: string, fields: string[]) {
    super(message);
    this.fields = fields;
  }
}

export function settingKey({ role }: Pick<Task, "role">, option: keyof SourceOptions): string {
  return `data.${role}.${option}`;
}

export function cellLabel(cell: Cell | undefined): string {
  return String(cell ?? "")
    .normalize("NFC")
    .replace(/[\u200b\ufeff]|[^\P{Cc}\s]/gu, "")
    .replace(/\s+/g, " ")
    .trim();
}

/** The asset that a cell names, with its source's prefix; empty if it names none. */
export function assetName(cell: Cell | undefined, { prefix = "" }: SourceOptions): string {
  const name = cellLabel(cell);
  return name && prefix + name;
}

/** The column that a setting names, by header or by number. */
export function columnNamed(
  task: Task,
  option: "dateColumn" | "assetColumn",
  rows: Row[],
): number | undefined {
  const wanted = task.options[option];
  if (typeof wanted !== "string") return wanted === undefined ? undefined : wanted - 1;
  const isWanted = (cell: Cell): boolean => normaliseLabel(String(cell)) === normaliseLabel(wanted);
  const found = rows.map(({ cells }) => cells.findIndex(isWanted)).find((column) => column >= 0);
  if (found === undefined)
    throw new InputError(
      `${task.table.label} has no column ${quote(wanted)}. Set ${settingKey(task, option)} to a header, or to a column number from 1.`,
    );
  return found;
}

/** Whether a label is the field in the settings or, if they name none, one the role can use. */
export function isWantedField({ role, options }: Task, label: string): boolean {
  return options.field === undefined
    ? isRanked(FIELD_RANKS[role], label)
    : normaliseLabel(label) === normaliseLabel(String(options.field));
}

/** The one field to read. Two that are equally good are never guessed between. */
export function chooseField(task: Task, labels: string[]): string {
  const fields = [...new Map(labels.map((label) => [normaliseLabel(label), label])).values()];
  const usable = fields.filter((field) => isWantedField(task, field));
  const best = highestRanked(usable, FIELD_RANKS[task.role]);
  if (best.length === 1) return best[0];
  if (task.options.field === undefined && fields.length === 1 && !isKnownField(fields[0]))
    return fields[0];
  const wanted =
    task.options.field === undefined
      ? `that is known to hold ${task.role === "esg" ? "an overall ESG score" : task.role}`
      : quote(task.options.field);
  const problem = best.length ? "several possible fields" : `no field ${wanted}`;
  const choices = formatList((best.length ? best : fields).filter(Boolean).map(quote), 12);
  throw new FieldError(
    `${task.table.label} has ${problem}. Set ${settingKey(task, "field")} to one of: ${choices || "(it names none)"}.`,
    fields.filter(Boolean),
  );
}

/**
 * The same layout with `prefix` before each name. Prices also keep the plain names as aliases, for
 * other sources that have no prefix. Those others do not, so as not to match another market's asset.
 */
export function withPrefix({ role, options: { prefix } }: Task, layout: Layout): Layout {
  if (!prefix) return layout;
  const { slots, readAsset, aliases, currencies } = layout;
  const named = <Name extends string | undefined>(name: Name): Name =>
    (name && prefix + name) as Name;
  const rekeyed = <Value>(map: Map<string, Value>): Map<string, Value> =>
    new Map([...map].map(([asset, value]) => [named(asset), value]));
  return {
    ...layout,
    slots: slots.map((slot) => ({ ...slot, asset: named(slot.asset) })),
    readAsset: readAsset && ((row) => named(readAsset(row))),
    currencies: currencies instanceof Map ? rekeyed(currencies) : currencies,
    // A long table's names are known only once it is read.
    get aliases(): Map<string, string[]> {
      const all = ([asset, names]: [string, string[]]): [string, string[]] => [
        named(asset),
        [...names.map(named), ...(role === "prices" ? [asset, ...names] : [])],
      ];
      return new Map([...aliases].map(all));
    },
  };
}

/** The rows of a table from a line on. */
export async function* rowsFrom({ table }: Task, line: number): AsyncIterable<Row> {
  for await (const rows of table.rows()) yield* rows.filter((row) => row.line >= line);
}
