import { InputError } from "../../core/errors.ts";
import {
  assetRank,
  fieldColumnRank,
  highestRanked,
  isKnownField,
  isRanked,
  joinRank,
  leaveRank,
  remarkRank,
} from "../cells/words.ts";
import type { Facts, Row } from "../formats/table.ts";
import { MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { type Column, chooseDateColumn, columnName, type Frame } from "./frame.ts";
import {
  cellLabel,
  chooseField,
  columnNamed,
  isWantedField,
  type Layout,
  rowsFrom,
  type Slot,
  settingKey,
  type Task,
} from "./layout.ts";

/** When a member with no date of joining is taken to have joined. */
const ALWAYS = "1900-01-01";

/** A row for each date and asset. Undefined if no column names assets. */
export async function longLayout(task: Task, frame: Frame): Promise<Layout | undefined> {
  const asset = findAssetColumn(task, frame);
  if (!asset && task.options.shape === "long")
    throw new InputError(
      `${task.table.label} has no column that names assets. Name it in ${settingKey(task, "assetColumn")}.`,
    );
  if (!asset) return undefined;

  const others = frame.columns.filter(
    (column) => column !== asset && column.kind !== "dates" && column.kind !== "counter",
  );
  const aliasColumns = others.filter(({ label }) => isRanked(assetRank, label));
  const fieldColumn = others.find(
    ({ label, kind }) => kind === "text" && isRanked(fieldColumnRank, label),
  );
  const field = fieldColumn && chooseField(task, await labelsIn(task, frame, fieldColumn));
  const rest = others.filter((column) => column !== fieldColumn && !aliasColumns.includes(column));
  // Where a column names the fields, the `field` setting chooses rows and not a column.
  const valueTask = fieldColumn
    ? { ...task, options: { ...task.options, field: undefined } }
    : task;
  const { slots, facts } = membershipPeriods(task, frame) ?? oneValue(valueTask, frame, rest);

  const aliases = new Map<string, string[]>();
  const names = new Map<unknown, string>();
  function readAsset({ cells }: Row): string | undefined {
    if (fieldColumn && cells[fieldColumn.index] !== field) return undefined;
    const cell = cells[(asset as Column).index];
    let name = names.get(cell);
    if (name === undefined) {
      if (names.size > MAX_SIZE.values / 40)
        throw tooLarge(task.table.label, `${MAX_SIZE.assets} assets`);
      name = cellLabel(cell);
      names.set(cell, name);
      const otherNames = aliasColumns.map(({ index }) => cellLabel(cells[index]));
      aliases.set(name, otherNames);
    }
    return name;
  }
  const read = { shape: "long", assetColumn: columnName(asset), ...facts, ...(field && { field }) };
  return { header: frame.header, slots, readAsset, aliases, facts: read };
}

/** By its header or, failing that, as the text that tells apart the rows of one date. */
function findAssetColumn(task: Task, { header, body, columns }: Frame): Column | undefined {
  const chosen = columnNamed(task, "assetColumn", header);
  if (chosen !== undefined) return columns[chosen];
  const dates = columns.find(({ kind }) => kind === "dates") as Column;
  const repeats = ({ cells }: Column): boolean => new Set(cells).size < 0.9 * cells.length;
  const holdsCodes = (column: Column): boolean =>
    column.cells.every((cell) => /^\d+(?:\.0)?$|^\D+$|\p{L}/u.test(String(cell))) &&
    (repeats(column) || repeats(dates));
  const named = columns
    .filter(({ label, cells }) => isRanked(assetRank, label) && cells.length > 0)
    .filter((column) => column.kind === "text" || holdsCodes(column));
  const values = columns.filter(({ kind, cells }) => kind === "values" && cells.length > 0);
  const hasField = values.length <= 1 || values.some(({ label }) => isWantedField(task, label));
  // A code under an unknown header: one whole number before the dates, or one with leading zeros.
  const isCode = ({ index, cells }: Column): boolean =>
    cells.length > 2 &&
    cells.every(
      (cell) =>
        /^0\d{3,}$/.test(String(cell)) || (index < dates.index && /^\d{4,}$/.test(String(cell))),
    ) &&
    (new Set(cells).size === 1 || repeats(dates));
  const unnamed = columns.filter(
    (column) =>
      column.kind === "text" &&
      !isRanked(remarkRank, column.label) &&
      !isKnownField(column.label) &&
      (task.options.shape === "long" ||
        repeats(dates) ||
        (hasField && !task.oneOfMany && repeats(column))),
  );
  const rowsToldApart = ({ index }: Column): number => {
    const filled = body.filter(({ cells }) => cells[index]);
    return new Set(filled.map(({ cells }) => `${cells[dates.index]}\n${cells[index]}`)).size;
  };
  const codes = values.filter((column) => isCode(column) && !isKnownField(column.label));
  const candidates = [named, unnamed, codes].find(({ length }) => length > 0) ?? [];
  const best = highestRanked(candidates, (column) => -rowsToldApart(column));
  return highestRanked(best, ({ label }) => assetRank(label))[0];
}

function oneValue(task: Task, frame: Frame, columns: Column[]): { slots: Slot[]; facts: Facts } {
  const dates = chooseDateColumn(task, frame);
  const facts = { dateColumn: columnName(dates) };
  const candidates = columns.filter(
    ({ label, kind, cells }) =>
      isWantedField(task, label) || (kind === "values" && (label || cells.length)),
  );
  if (task.role === "membership" && !candidates.length && task.options.field === undefined)
    return { slots: [{ column: dates.index, dateColumn: dates.index, constant: 1 }], facts };
  const labels = candidates.map(columnName);
  const field = chooseField(task, labels);
  const slots = candidates
    .filter((_, at) => labels[at] === field)
    .map(({ index }) => ({ column: index, dateColumn: dates.index }));
  return { slots, facts: { ...facts, field } };
}

/** Membership as a row for each period, with the dates of joining and of leaving. */
function membershipPeriods(
  { role }: Task,
  { columns }: Frame,
): { slots: Slot[]; facts: Facts } | undefined {
  const [joins, leaves] = [joinRank, leaveRank].map((rank) =>
    columns.find(({ label, kind }) => kind !== "text" && isRanked(rank, label)),
  );
  if (role !== "membership" || !joins) return undefined;
  const slots: Slot[] = [
    { column: joins.index, dateColumn: joins.index, date: ALWAYS, constant: 1 },
  ];
  if (leaves) slots.push({ column: leaves.index, dateColumn: leaves.index, constant: 0 });
  const dateColumn = leaves ? `${joins.label} to ${leaves.label}` : joins.label;
  return { slots, facts: { entries: "changes", dateColumn } };
}

/** Every field that a column names, since the best may come last. */
async function labelsIn(task: Task, { body }: Frame, { index }: Column): Promise<string[]> {
  const labels = new Set<string>();
  for await (const { cells } of rowsFrom(task, body[0].line))
    if (cells[index] && labels.size < MAX_SIZE.assets) labels.add(String(cells[index]));
  return [...labels];
}
