import { InputError } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { isFilled } from "../formats/table.ts";
import { type Column, chooseDateColumn, columnName, type Frame, isDateHeader } from "./frame.ts";
import { cellLabel, isWantedField, type Layout, type Level, type Task } from "./layout.ts";
import { nameSeries } from "./series.ts";

/** A column for each asset, or each of its fields. The dates are shared, or beside each asset. */
export function wideLayout(task: Task, frame: Frame): Layout {
  const { header, columns } = frame;
  // Cells past a text file's header come from a stray separator, which the reader reports.
  const end = task.table.facts.separator
    ? Math.max(...header.map(({ cells }) => cells.length))
    : Infinity;
  const isUsed = ({ index, cells }: Column): boolean =>
    (cells.length > 0 && index < end) || header.some((row) => isFilled(row.cells[index]));
  const firstUsed = columns.findIndex((column) => column.cells.length > 0);
  const holdsValues = (column: Column): boolean => {
    const { kind, index, label, cells } = column;
    if (kind === "values") return header.length ? isUsed(column) : index >= firstUsed;
    if (kind !== "text" || cells.length === 0) return false;
    return isWantedField(task, label) || cells.every((cell) => /^\W*\d/.test(String(cell)));
  };
  const values = columns.filter(holdsValues);
  const texts = columns.filter((column) => column.kind === "text" && !values.includes(column));
  if (!values.length) {
    const text = texts.find(({ cells }) => cells.length > 0);
    const example = text ? `: column ${text.index + 1} has ${quote(text.cells[0])}` : "";
    throw new InputError(
      `${task.table.label} has dates but no column of values${example}. Give numbers beside the dates.`,
    );
  }
  const paired = pairedDates(task, columns, values);
  const shared = paired ? undefined : chooseDateColumn(task, frame);
  const dateColumns = paired ?? values.map(() => shared as Column);

  const levels = header.flatMap(({ cells }): Level[] => {
    const corner = cellLabel(cells[dateColumns[0].index]);
    const own = { corner, labels: values.map(({ index }) => cellLabel(cells[index])) };
    // Each block's name may stand over its dates. A title stands over only the first.
    const overDates = paired?.map(({ index }) => cellLabel(cells[index])) ?? [];
    if (isDateHeader(task, corner) || new Set(overDates.filter(Boolean)).size < 2) return [own];
    return [
      { corner: "", labels: overDates },
      { ...own, corner: "" },
    ];
  });
  const { assets, aliases, currencies, facts } = nameSeries(task, levels, values.length);
  const slots = values.flatMap(({ index }, at) =>
    assets[at] === undefined
      ? []
      : [{ column: index, dateColumn: dateColumns[at].index, asset: assets[at] }],
  );
  const textColumns = formatList(texts.map(columnName));
  const shape = paired ? "wide, with dates beside each asset" : "wide";
  const read = { shape, ...facts, ...(textColumns && { textColumns }) };
  return { header, slots, aliases, currencies, facts: read };
}

/** The dates of each column of values, if the table is a row of blocks that each have their own. */
function pairedDates(task: Task, columns: Column[], values: Column[]): Column[] | undefined {
  const dates = columns.filter(({ kind }) => kind === "dates");
  if (dates.length < 2 || task.options.dateColumn !== undefined) return undefined;
  const datesFirst = dates[0].index < values[0].index;
  const own = values.map(({ index }) =>
    datesFirst
      ? dates.findLast((date) => date.index < index)
      : dates.find((date) => date.index > index),
  );
  const blocks = own.filter((date) => date !== undefined);
  const complete = blocks.length === values.length && new Set(blocks).size === dates.length;
  return complete ? blocks : undefined;
}
