import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import { type Cell, describePlace, type Table } from "../formats/table.ts";
import type { Parser } from "./values.ts";

/** The answer for a cell that the notations still possible read differently. */
export const UNSURE = Symbol("unsure");

/**
 * Finds how a table writes its dates or its values, by elimination: each cell rules out the
 * notations that cannot read it. `13/01/2024` rules out month-first, and so settles an earlier
 * `01/02/2024`.
 */
export class Notation<Value> {
  #possible: [name: string, read: Parser<Value>][];

  constructor(parsers: Record<string, Parser<Value>>, chosen?: string) {
    this.#possible = Object.entries(parsers);
    if (chosen) this.choose(chosen);
  }

  get names(): string[] {
    return this.#possible.map(([name]) => name);
  }

  choose(name: string): void {
    if (this.names.includes(name))
      this.#possible = this.#possible.filter(([other]) => other === name);
  }

  /** Between commas, 1.234 is a fraction: where it means 1234, programs separate by semicolons. */
  choosePoint({ facts }: Table, cells: Cell[]): void {
    const hasCommas = facts.separator === "," || facts.format === "JSON";
    if (hasCommas && cells.some((cell) => String(cell).includes("."))) this.choose(".");
  }

  /** What each notation still possible makes of a cell. */
  answers(cell: Cell): (Value | undefined)[] {
    return this.#possible.map(([, read]) => read(cell));
  }

  /** Undefined if no notation still possible can read the cell, which then rules nothing out. */
  read(cell: Cell): Value | typeof UNSURE | undefined {
    if (this.#possible.length === 1) return this.#possible[0][1](cell);
    const answers = this.answers(cell);
    const first = answers.find((answer) => answer !== undefined);
    if (answers.every((answer) => answer === first)) return first;
    this.#possible = this.#possible.filter((_, index) => answers[index] !== undefined);
    return answers.every((answer) => answer === first || answer === undefined) ? first : UNSURE;
  }
}

/** Reads one cell, or throws an error that calls it by `noun`. */
export type CellReader<Value> = (cell: Cell, line: number, noun: string) => Value;

/** Reads cells in the notation that all of `cells` share. `remedy` is for when that is unclear. */
export function cellReader<Value>(
  table: Table,
  cells: Cell[],
  notation: Notation<Value>,
  remedy: string,
): CellReader<Value> {
  for (const cell of cells) notation.read(cell);
  notation.choosePoint(table, cells);
  return (cell, line, noun) => {
    const value = notation.read(cell);
    if (value !== undefined && value !== UNSURE) return value;
    const problem = value
      ? `can be read in two ways. ${remedy}`
      : "cannot be read. Fix or remove the row.";
    throw new InputError(`${describePlace(table, line)}: the ${noun} ${quote(cell)} ${problem}`);
  };
}
