import type { Cell, Table } from "../formats/table.ts";
import type { Reading } from "./values.ts";

/** The answer for a cell that the notations still possible read differently. */
export const UNSURE = Symbol("unsure");

/**
 * Finds how a table writes its dates or its values, by elimination: each cell rules out the
 * notations that cannot read it. `13/01/2024` rules out month-first, and so settles an earlier
 * `01/02/2024`.
 */
export class Notation<Value> {
  #possible: [name: string, read: Reading<Value>][];

  constructor(readings: Record<string, Reading<Value>>, chosen?: string) {
    this.#possible = Object.entries(readings);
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
