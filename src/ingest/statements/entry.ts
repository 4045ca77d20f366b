/** A row of a section, read by column. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import { dateNotation } from "../cells/dates.ts";
import { type CellReader, cellReader, Notation } from "../cells/notation.ts";
import { isErrorCell, isMissing, NOTATIONS } from "../cells/values.ts";
import { type Cell, describePlace, isFilled, type Row } from "../formats/table.ts";
import { cellLabel } from "../layout/layout.ts";
import type { Broker, Column, Headings } from "./headers.ts";
import type { Instrument, StatementOptions, StatementRow } from "./rows.ts";
import type { Section } from "./sections.ts";
import { currencyIn } from "./words.ts";

export interface PassedOver {
  reason: string;
  movesBook?: true;
}
export type Outcome = StatementRow[] | PassedOver;

export const unbooked = (reason: string): PassedOver => ({ reason, movesBook: true });

interface Field {
  key: string;
  cell: Cell;
  currency?: string;
}
export interface Figure extends Field {
  value: Big;
}

interface Context {
  section: Section;
  headings: Headings;
  broker?: Broker;
  options: StatementOptions;
}

export const FIGURES: Column[] = [
  ...(["quantity", "cumulativeQuantity", "price", "fee"] as const),
  ...(["net", "gross", "amount", "marketValue", "balance"] as const),
];
const DATES: Column[] = ["date", "settles", "exDate"];
export const ISIN = /^[A-Z]{2}[A-Z\d]{9}\d$/;
/** Saxo and Degiro write `Buy 3 @ 139.74 USD`. */
const TRADE_IN_WORDS = /\p{L} (-?\d[\d.,]*) [^@]{0,80}@ ?(\d[\d.,]*(?: [A-Z]{3})?)/u;
/** Interactive Brokers begins a description with `VT(US9220427424)`. */
const SUBJECT = /^([^()]{0,30}?) ?\(([A-Z\d]{8,12})\)/;

export class Entry {
  readonly context: Context;
  readonly row: Row;
  readonly place: string;
  readers!: { number: CellReader<number>; date: CellReader<string> };

  constructor(context: Context, row: Row) {
    this.context = context;
    this.row = row;
    this.place = describePlace(context.section.table, row.line);
  }

  /** The cells of a column that hold something, best first. */
  fields(column: Column): Field[] {
    const { headings, section } = this.context;
    const { cells } = this.row;
    if (!headings.quantity && !headings.price && (column === "quantity" || column === "price")) {
      const words = [...this.texts("type"), ...this.texts("description")].join(" ");
      const cell = TRADE_IN_WORDS.exec(words)?.[column === "quantity" ? 1 : 2];
      return cell ? [{ key: column, cell, currency: currencyIn(cell) }] : [];
    }
    return (headings[column] ?? []).flatMap(({ at, key, currency, currencyAt }) => {
      let cell = cells[at];
      let unit = cells[currencyAt];
      // Degiro puts a figure and its currency, in either order, under one header.
      if (section.header[at + 1] === "" && FIGURES.includes(column)) {
        unit = cells[at + 1];
        if (/^[A-Z]{3}$/.test(String(cell))) [cell, unit] = [unit, cell];
      }
      if (column === "date" && /^\d\d?:[\d:.]+ ?(?:[ap]m)?$/i.test(String(cell))) return [];
      if (typeof cell === "string" && FIGURES.includes(column))
        cell = cell.replace(/^(\d[\d.,' ]*)-$/, "-$1");
      const isTicker = column === "symbol" && /^[A-Z]+$/.test(String(cell));
      if (isMissing(cell) && !isTicker && !isErrorCell(String(cell))) return [];
      return [{ key, cell, currency: currencyIn(`${unit ?? ""} ${cell}`) ?? currency }];
    });
  }

  texts(column: Column): string[] {
    return this.fields(column).map(({ cell }) => cellLabel(cell));
  }

  text(column: Column): string {
    return this.texts(column)[0] ?? "";
  }

  /** Brokers fill an unused id with zeros. */
  ids(column: Column): string[] {
    return [...new Set(this.texts(column).filter((id) => !/^0*$/.test(id)))];
  }

  figures(column: Column): Figure[] {
    return this.fields(column).map((field) => {
      const value = this.readers.number(field.cell, this.row.line, column);
      return { ...field, value: new Big(value.toPrecision(15)) };
    });
  }

  number(column: Column): Big | undefined {
    return this.figures(column)[0]?.value;
  }

  /** From the best of a column's headers, or from the one with this `key`. */
  date(column: Column, key?: string): string | undefined {
    const field = this.fields(column).find((each) => !key || each.key === key);
    return field && this.readers.date(dateCell(field), this.row.line, "date");
  }

  get currency(): string | undefined {
    const text = this.text("currency");
    return currencyIn(text) ?? (/^[a-z]{3}$/i.test(text) ? text.toUpperCase() : undefined);
  }

  get instrument(): Instrument | undefined {
    const label = this.text("symbol").replace(/:x[a-z]{3}$|\.OLD$/, "");
    const isin = [...this.texts("isin"), label].find((text) => ISIN.test(text));
    const name = this.text("name") || undefined;
    const isTicker = name && !label && this.context.options.isAsset(name);
    const symbol = isTicker ? name : (label !== isin && label) || undefined;
    return symbol || isin || name ? { symbol, isin, name } : undefined;
  }

  /** The asset with which the description begins. */
  get subject(): Instrument | undefined {
    const [, symbol, code = ""] = SUBJECT.exec(this.text("description")) ?? [];
    const isin = ISIN.test(code) ? code : undefined;
    if (!isin && !(symbol && /\d/.test(code))) return undefined;
    return { symbol: symbol.replace(/\.OLD$/, "") || undefined, isin };
  }

  /** What every kind of row has. */
  common(currency = this.currency): Omit<StatementRow, "kind"> {
    return {
      place: this.place,
      ids: this.ids("id"),
      idKinds: this.fields("id")
        .filter(({ cell }) => this.ids("id").includes(cellLabel(cell)))
        .map(({ key }) => key.replace(/^(?:ib)?(?:exec(?:ution)?|fill)id$/, "execid")),
      date: this.date("date") ?? this.date("settles"),
      currency,
      account: this.text("account") || this.context.section.account,
      doubts: [],
    };
  }

  error(problem: string): InputError {
    return new InputError(`${this.place}: ${problem}`);
  }
}

/** Without the times that Flex and FIX append. Of Schwab's `posted as of effective`, the latter. */
function dateCell({ cell }: Field): Cell {
  if (typeof cell === "number") return cell;
  return cell
    .replace(/^.* as of /, "")
    .replace(/(?<=\d{8}|[-/]\d\d|\/\d{4})(?:[;, ]\d{6}|[;-]\d\d:.*)$/, "");
}

/** Infers the decimal mark and the order of dates from all the entries of one table. */
export function inferNotations(entries: Entry[]): void {
  if (entries.length === 0) return;
  const { section, options, broker } = entries[0].context;
  const fields = (columns: Column[]): Field[] =>
    entries.flatMap((entry) => columns.flatMap((column) => entry.fields(column)));
  const numbers = new Notation(NOTATIONS.prices, options.decimal);
  const dates = dateNotation(section.table, options);
  const figures = fields(FIGURES).map(({ cell }) => cell);
  const days = fields(DATES).map(dateCell).filter(isFilled);
  const readers = {
    number: cellReader(section.table, figures, numbers, "Give the decimal mark with --decimal."),
    date: cellReader(section.table, days, dates, "Give the order with --date-order."),
  };
  const isDotted = days.some((day) => /^\d\d?\.\d\d?\.\d{4}/.test(String(day)));
  dates.choose(isDotted ? "dmy" : (broker?.dateOrder ?? ""));
  for (const entry of entries) entry.readers = readers;
}

/** A figure in a currency, if it is in that one, or in the pounds or pence of it. */
export function inCurrency(figure: Figure, currency?: string): Big | undefined {
  if (!currency || !figure.currency || figure.currency === currency) return figure.value;
  if (figure.currency === "GBP" && currency === "GBX") return figure.value.times(100);
  if (figure.currency === "GBX" && currency === "GBP") return figure.value.div(100);
  return figure.value.eq(0) ? figure.value : undefined;
}
