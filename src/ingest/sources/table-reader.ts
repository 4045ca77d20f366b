import { InputError } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { dateNotation, isBareYear } from "../cells/dates.ts";
import { Notation, UNSURE } from "../cells/notation.ts";
import {
  CRSP_CODES,
  isErrorCell,
  isMissing,
  isValue,
  NOTATIONS,
  unitOfPrice,
} from "../cells/values.ts";
import { normaliseLabel } from "../cells/words.ts";
import {
  type Cell,
  describePlace,
  isFilled,
  type NumberColumns,
  type Row,
  strayCells,
} from "../formats/table.ts";
import { type Layout, type Slot, settingKey, type Task } from "../layout/layout.ts";
import { checkCells, MAX_SIZE, tooLarge } from "../max-sizes.ts";
import type { Observations } from "./observations.ts";

const MAX_DEFERRED = 500_000;
const MAX_DATE_SPELLINGS = 200_000;

/** A value whose meaning waits on cells further down. */
interface Deferred {
  line: number;
  asset: string;
  date: Cell;
  cell: Cell;
}

/** Turns the rows of one table into observations, in a single pass. */
export class TableReader {
  readonly #task: Task;
  readonly #layout: Layout;
  readonly #found: Observations;
  readonly #dates: Notation<string>;
  readonly #values: Notation<number>;
  readonly #marks: Set<Cell>;
  /** Whether the field is CRSP's price, which is negative when it is a midpoint of quotes. */
  readonly #signed: boolean;

  readonly #locate = (): string => describePlace(this.#task.table, this.#line);
  #gridRows = new Map<Cell, number>();
  #deferred: Deferred[] = [];
  #line = 0;
  #begun = false;
  /** A row without a date is a footer, unless data follow it. */
  #undatedRow?: InputError;

  constructor(task: Task, layout: Layout, found: Observations) {
    const { table, role, options } = task;
    const field = normaliseLabel(layout.facts.field ?? "");
    this.#task = task;
    this.#layout = layout;
    this.#found = found;
    this.#dates = dateNotation(table, options);
    this.#values = new Notation(NOTATIONS[role], options.ratings ?? options.decimal);
    const marks = [...(options.missing ?? []), ...(field === "ret" ? CRSP_CODES.daily : [])];
    this.#marks = new Set(marks.flatMap((mark) => [String(mark), Number(mark)]));
    this.#signed = field === "prc";
  }

  async read(): Promise<void> {
    const { table, options } = this.#task;
    const { header, slots, currencies } = this.#layout;
    if (currencies instanceof Map)
      for (const [asset, unit] of currencies) this.#found.noteCurrency(asset, unit);
    const lastHeaderLine = header.at(-1)?.line ?? (options.skipRows || -1);
    const namedWidth = Math.max(0, ...header.map(({ cells }) => cells.findLastIndex(isFilled) + 1));
    const ends = slots.map(({ column, dateColumn = 0 }) => Math.max(column, dateColumn) + 1);
    const width = ends.reduce((most, end) => Math.max(most, end), namedWidth);
    const valueColumns = new Set(slots.map((slot) => slot.constant === undefined && slot.column));
    const columns = Array.from({ length: width }, (_, column) => valueColumns.has(column));
    const numbers = (): NumberColumns | undefined => {
      const [mark, ...others] = this.#values.names;
      return mark.length === 1 && !others.length ? { mark, columns } : undefined;
    };
    let count = 0;
    for await (const rows of table.rows(numbers))
      for (const row of rows) {
        if (row.line <= lastHeaderLine) continue;
        if (row.line > MAX_SIZE.rows) throw tooLarge(table.label, `${MAX_SIZE.rows} rows`);
        checkCells(table.label, ++count * slots.length);
        this.#line = row.line;
        if (this.#readRow(row) && table.facts.separator && header.length)
          this.#checkWidth(row, width);
      }
    this.#readDeferred();
    const [order, ...otherOrders] = this.#dates.names;
    const [notation, ...otherNotations] = this.#values.names;
    if (!otherOrders.length) this.#found.note({ dateOrder: order });
    if (!otherNotations.length)
      this.#found.note({ [notation.length === 1 ? "decimal" : "notation"]: notation });
  }

  /** Returns whether the row held data. */
  #readRow(row: Row): boolean {
    const { slots, readAsset, currencies } = this.#layout;
    const rowAsset = readAsset?.(row);
    if (readAsset && rowAsset === undefined) return false;
    let held = false;
    let lastDate: Cell | undefined;
    let gridRow: number | typeof UNSURE | undefined;
    for (const slot of slots) {
      const written = slot.dateColumn === undefined ? "" : (row.cells[slot.dateColumn] ?? "");
      const date =
        slot.date !== undefined && (written === "" || isMissing(written)) ? slot.date : written;
      if (date !== lastDate) gridRow = this.#findGridRow(date);
      lastDate = date;
      const cell = slot.constant ?? row.cells[slot.column] ?? "";
      if (gridRow === undefined) this.#skipUndated(row, slot, date);
      else if (cell !== "" && this.#readValue(slot.asset ?? rowAsset ?? "", date, gridRow, cell)) {
        held = true;
        const unit = typeof currencies === "number" ? row.cells[currencies] : unitOfPrice(cell);
        if (unit && !isMissing(unit))
          this.#found.noteCurrency(slot.asset ?? rowAsset ?? "", String(unit));
      }
    }
    return held;
  }

  #findGridRow(cell: Cell): number | typeof UNSURE | undefined {
    const known = this.#gridRows.get(cell);
    if (known !== undefined || cell === "") return known;
    const date = this.#dates.read(cell);
    this.#gridRows = this.#found.gridRows(`${this.#dates.names} ${this.#task.table.epoch}`);
    if (typeof date !== "string") return date;
    if (isBareYear(cell) && this.#task.role === "esg" && !this.#found.timesWarned("bare-years"))
      this.#found.warn(
        "bare-years",
        () =>
          `${this.#task.table.label} dates its scores by year, taken as 31 December. Scores for a year are published months later: set esg.lagMonths, or the backtest has look-ahead bias.`,
      );
    this.#found.stamps.add(cell, date, this.#task.options.timeZone, this.#locate);
    const row = this.#found.grid.dateRow(date);
    if (this.#gridRows.size < MAX_DATE_SPELLINGS) this.#gridRows.set(cell, row);
    return row;
  }

  /** Returns whether the cell held a value. */
  #readValue(asset: string, date: Cell, gridRow: number | typeof UNSURE, cell: Cell): boolean {
    const found = this.#found;
    const marked = this.#marks.size > 0 && this.#marks.has(cell);
    const value = marked ? undefined : typeof cell === "number" ? cell : this.#values.read(cell);
    if (value === undefined || (this.#marks.size && this.#marks.has(value as number))) {
      if (value === undefined && !marked && !isMissing(cell))
        throw this.#badValue(asset, date, cell);
      if (isErrorCell(String(cell))) this.#warnOfErrorCell(asset, cell);
      return false;
    }
    if (this.#undatedRow) throw this.#undatedRow;
    if (!asset)
      throw new InputError(
        `${this.#locate()}: the value ${quote(cell)} belongs to no named asset. Give its row or column a name, or remove it.`,
      );
    this.#begun = true;
    if (gridRow === UNSURE || value === UNSURE) {
      if (this.#deferred.push({ line: this.#line, asset, date, cell }) > MAX_DEFERRED)
        this.#readDeferred();
      return true;
    }
    if (typeof cell === "string" && cell[cell.length - 1] === "%") {
      found.percentages++;
      const date = found.grid.dates[gridRow];
      found.firstPercentage ??= { place: this.#locate(), asset, date, value };
    }
    found.add(asset, gridRow, this.#signed ? Math.abs(value) : value, this.#locate);
    return true;
  }

  /** Separate from `#readValue`, where a closure would cost an allocation for every cell. */
  #warnOfErrorCell(asset: string, cell: Cell): void {
    this.#found.warn(
      "error-cells",
      () =>
        `${this.#locate()}: ${asset} has the error ${quote(cell)}, read as no value. Recalculate the sheet, or export it again.`,
      { asset },
    );
  }

  /** Handles a slot with no readable date: a note, units, a repeated header, a total or an error. */
  #skipUndated({ cells }: Row, { column, constant }: Slot, date: Cell): void {
    const cell = cells[column];
    const repeats = (row: Row): boolean =>
      row.cells.every((label, at) => label === (cells[at] ?? ""));
    if (isMissing(cell) || this.#layout.header.some(repeats)) return;
    const hasValue = constant !== undefined || isValue(cell, this.#task.role);
    if (hasValue && isMissing(date)) {
      this.#found.warn(
        "undated",
        () => `${this.#locate()}: the value ${quote(cell)} has no date, and is skipped.`,
      );
      return;
    }
    if (!hasValue && !this.#begun) return;
    const order = this.#dates.names.length === 1 ? ` in the order ${this.#dates.names[0]}` : "";
    this.#undatedRow ??= new InputError(
      `${this.#locate()}: ${quote(date)} is not a date${order}, but its row has the value ${quote(cell)}. Write it like 2024-01-31, or remove the row.`,
    );
    if (hasValue && /^\d|\d[-/.]\d+[-/.]\d+$/.test(String(date))) throw this.#undatedRow;
    this.#found.note({ footer: "passed over" });
  }

  #checkWidth(row: Row, width: number): void {
    const { cells } = row;
    if (cells.length > width && cells.findLastIndex(isFilled) >= width)
      throw strayCells(this.#task.table, row, width);
    if (cells.length < width && this.#layout.slots.some(({ column }) => column >= cells.length - 1))
      this.#found.warn(
        "short-rows",
        () =>
          `${this.#locate()} has only ${cells.length} of ${width} cells. Check that the file is not truncated, and that no cell is missing.`,
      );
  }

  /** Reads the values that had to wait, now that there is nothing more to learn. */
  #readDeferred(): void {
    const deferred = this.#deferred;
    const line = this.#line;
    const undatedRow = this.#undatedRow;
    this.#deferred = [];
    this.#undatedRow = undefined;
    const cells = deferred.map(({ cell }) => cell);
    this.#values.choosePoint(this.#task.table, cells);
    for (const { line: at, asset, date, cell } of deferred) {
      this.#line = at;
      const gridRow = this.#findGridRow(date);
      if (gridRow === UNSURE) throw this.#ambiguousDate(date, deferred);
      if (gridRow === undefined)
        throw new InputError(
          `${this.#locate()}: ${quote(date)} is not written like the other dates. Write them all like 2024-01-31.`,
        );
      if (typeof cell === "string" && this.#values.read(cell) === UNSURE)
        throw this.#ambiguousValue(cell);
      this.#readValue(asset, date, gridRow, cell);
    }
    this.#line = line;
    this.#undatedRow = undatedRow;
  }

  #badValue(asset: string, date: Cell, cell: Cell): InputError {
    const day = this.#dates.answers(date).find(Boolean);
    const what = `${this.#locate()}: ${asset} has ${quote(cell)} on ${day}`;
    if (String(cell).startsWith("="))
      return new InputError(
        `${what}, a formula with no result. Open the workbook, recalculate it and save it.`,
      );
    if (isValue(cell, this.#task.role))
      return new InputError(
        `${what}, but the other values are written with ${formatList(this.#values.names.map(quote))}. Write them all in the same notation.`,
      );
    return new InputError(
      `${what}, which is not a number. Correct it, leave it empty, or list it in ${settingKey(this.#task, "missing")}.`,
    );
  }

  #ambiguousDate(date: Cell, deferred: Deferred[]): InputError {
    const dates = new Set(deferred.map((value) => value.date));
    const monthly =
      ["prices", "index"].includes(this.#task.role) &&
      dates.size > 12 &&
      [...dates].every((cell) => /^\d+\D0?1\D|^0?1\D/.test(String(cell)));
    const also = monthly
      ? " They also look monthly, and prices must be daily: export daily closes."
      : "";
    return new InputError(
      `${this.#locate()}: ${quote(date)} could be ${[...new Set(this.#dates.answers(date))].join(" or ")}, and no other date shows which. Set ${settingKey(this.#task, "dateOrder")} to ${this.#dates.names.join(" or ")}.${also}`,
    );
  }

  #ambiguousValue(cell: Cell): InputError {
    const { names } = this.#values;
    const setting = settingKey(this.#task, names.includes(".") ? "decimal" : "ratings");
    return new InputError(
      `${this.#locate()}: ${quote(cell)} could be ${this.#values.answers(cell).join(" or ")}, and no other value shows which. Set ${setting} to ${names.map(quote).join(" or ")}.`,
    );
  }
}
