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
import { LIMITS, tooLarge } from "../limits.ts";
import { type Column, chooseDateColumn, type Frame } from "./frame.ts";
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
  const { slots, facts } =
    spells(task, frame) ??
    oneValue(
      fieldColumn ? { ...task, options: { ...task.options, field: undefined } } : task,
      frame,
      rest,
    );

  const aliases = new Map<string, string[]>();
  const names = new Map<unknown, string>();
  function readAsset({ cells }: Row): string | undefined {
    if (fieldColumn && cells[fieldColumn.index] !== field) return undefined;
    const cell = cells[(asset as Column).index];
    let name = names.get(cell);
    if (name === undefined) {
      if (names.size > LIMITS.values / 40)
        throw tooLarge(task.table.label, `${LIMITS.assets} assets`);
      name = cellLabel(cell);
      names.set(cell, name);
      aliases.set(
        name,
        aliasColumns.map(({ index }) => cellLabel(cells[index])),
      );
    }
    return name;
  }
  const assetColumn = asset.label || `column ${asset.index + 1}`;
  return {
    header: frame.header,
    slots,
    readAsset,
    aliases,
    facts: { shape: "long", assetColumn, ...facts, ...(field && { field }) },
  };
}

/** By its header or, failing that, as the text that tells apart the rows of one date. */
function findAssetColumn(task: Task, { header, body, columns }: Frame): Column | undefined {
  const chosen = columnNamed(task, "assetColumn", header);
  if (chosen !== undefined) return columns[chosen];
  const dates = columns.find(({ kind }) => kind === "dates") as Column;
  const repeats = ({ cells }: Column): boolean => new Set(cells).size < 0.9 * cells.length;
  const named = columns.filter((column) => {
    const codes =
      column.cells.every((cell) => /^\d+$|\p{L}/u.test(String(cell))) &&
      (repeats(column) || repeats(dates));
    return (
      isRanked(assetRank, column.label) &&
      column.cells.length > 0 &&
      (column.kind === "text" || codes)
    );
  });
  const values = columns.filter(({ kind, cells }) => kind === "values" && cells.length > 0);
  const hasField = values.length <= 1 || values.some(({ label }) => isWantedField(task, label));
  const unnamed = columns.filter(
    (column) =>
      column.kind === "text" &&
      !isRanked(remarkRank, column.label) &&
      !isKnownField(column.label) &&
      (task.options.shape === "long" ||
        repeats(dates) ||
        (hasField && !task.oneOfMany && repeats(column))),
  );
  const rowsToldApart = ({ index }: Column): number =>
    new Set(
      body
        .filter(({ cells }) => cells[index])
        .map(({ cells }) => `${cells[dates.index]}\n${cells[index]}`),
    ).size;
  return highestRanked(
    highestRanked(named.length ? named : unnamed, (column) => -rowsToldApart(column)),
    ({ label }) => assetRank(label),
  )[0];
}

function oneValue(task: Task, frame: Frame, columns: Column[]): { slots: Slot[]; facts: Facts } {
  const dates = chooseDateColumn(task, frame);
  const facts = { dateColumn: dates.label || `column ${dates.index + 1}` };
  const candidates = columns.filter(
    ({ label, kind, cells }) =>
      isWantedField(task, label) || (kind === "values" && (label || cells.length)),
  );
  if (task.role === "membership" && !candidates.length && task.options.field === undefined)
    return { slots: [{ column: dates.index, dateColumn: dates.index, constant: 1 }], facts };
  const labels = candidates.map(({ label, index }) => label || `column ${index + 1}`);
  const field = chooseField(task, labels);
  const slots = candidates
    .filter((_, at) => labels[at] === field)
    .map(({ index }) => ({ column: index, dateColumn: dates.index }));
  return { slots, facts: { ...facts, field } };
}

/** Membership as a row for each stay, with the dates of joining and of leaving. */
function spells({ role }: Task, { columns }: Frame): { slots: Slot[]; facts: Facts } | undefined {
  const [joins, leaves] = [joinRank, leaveRank].map((rank) =>
    columns.find(({ label, kind }) => kind !== "text" && isRanked(rank, label)),
  );
  if (role !== "membership" || !joins) return undefined;
  const slots: Slot[] = [
    { column: joins.index, dateColumn: joins.index, date: ALWAYS, constant: 1 },
  ];
  if (leaves) slots.push({ column: leaves.index, dateColumn: leaves.index, constant: 0 });
  return {
    slots,
    facts: {
      entries: "changes",
      dateColumn: leaves ? `${joins.label} to ${leaves.label}` : joins.label,
    },
  };
}

/** Every field that a column names, since the best may come last. */
async function labelsIn(task: Task, { body }: Frame, { index }: Column): Promise<string[]> {
  const labels = new Set<string>();
  for await (const { cells } of rowsFrom(task, body[0].line))
    if (cells[index] && labels.size < LIMITS.assets) labels.add(String(cells[index]));
  return [...labels];
}
