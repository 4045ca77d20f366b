import { InputError, type Warning } from "../../core/errors.ts";
import { formatList } from "../../core/phrases.ts";
import type { Role } from "../cells/words.ts";
import type { Cell, Facts } from "../formats/table.ts";
import { Grid } from "../grid.ts";
import { settingKey } from "../layout/layout.ts";
import { Timestamps } from "./shifted-dates.ts";

/** One value, and its place in the source. */
export interface Observation {
  place: string;
  asset: string;
  date: string;
  value: number;
}

/** All that the tables of one source have given so far. */
export class Observations {
  readonly role: Role;
  readonly label: string;
  readonly grid: Grid;
  readonly stamps: Timestamps;
  readonly aliases = new Map<string, string[]>();
  /** The new name of each asset that was renamed. */
  readonly formerNames = new Map<string, string>();
  /** The ways in which the source writes each asset's currency. */
  readonly currencies = new Map<string, Set<string>>();
  count = 0;
  /** Whether these are wrong depends on whether the source turns out to hold prices or returns. */
  firstNotPositive?: Observation;
  firstPercentage?: Observation;
  percentages = 0;
  readonly #facts = new Map<string, Set<string>>();
  readonly #warnings = new Map<string, { first: Warning; count: number }>();
  readonly #gridRows = new Map<string, Map<Cell, number>>();

  constructor(role: Role, label: string) {
    this.role = role;
    this.label = label;
    this.grid = new Grid(label);
    this.stamps = new Timestamps(role);
  }

  /** The grid's row for each spelling of a date met so far by tables that read dates this way. */
  gridRows(way: string): Map<Cell, number> {
    const rows = this.#gridRows.get(way) ?? new Map();
    this.#gridRows.set(way, rows);
    return rows;
  }

  note(facts: Facts): void {
    for (const [name, fact] of Object.entries(facts))
      this.#facts.set(name, (this.#facts.get(name) ?? new Set<string>()).add(fact));
  }

  get facts(): Facts {
    return Object.fromEntries(
      [...this.#facts].map(([name, facts]) => [name, formatList([...facts])]),
    );
  }

  noteCurrency(asset: string, written: string): void {
    const known = this.currencies.get(asset);
    if (known) known.add(written);
    else this.currencies.set(asset, new Set([written]));
  }

  /**
   * Only the first warning of a kind is reported in full, and the rest are counted. Where there may
   * be one for each cell, pass a function, which is called only for the first.
   */
  warn(kind: string, message: string | (() => string), at?: Pick<Warning, "asset" | "date">): void {
    const seen = this.#warnings.get(kind);
    if (seen) seen.count++;
    else {
      const first = { kind, message: typeof message === "string" ? message : message(), ...at };
      this.#warnings.set(kind, { first, count: 1 });
    }
  }

  timesWarned(kind: string): number {
    return this.#warnings.get(kind)?.count ?? 0;
  }

  get warnings(): Warning[] {
    return [...this.#warnings.values()].map(({ first, count }) =>
      count > 1 ? { ...first, message: `${first.message} (${count - 1} more like it.)` } : first,
    );
  }

  /** `locate` is called only for a warning or an error. */
  add(asset: string, row: number, value: number, locate: () => string): void {
    const previous = this.grid.put(asset, row, value);
    if (Number.isNaN(previous)) this.count++;
    if (value <= 0 || this.role === "esg" || !Number.isNaN(previous))
      this.#check(asset, row, value, previous, locate);
  }

  /** Separate from `add`, where a closure would cost an allocation for every value. */
  #check(asset: string, row: number, value: number, previous: number, locate: () => string): void {
    const date = this.grid.dates[row];
    if (value <= 0) this.firstNotPositive ??= { place: locate(), asset, date, value };
    if (this.role === "esg" && !(value >= 0 && value <= 100))
      throw new InputError(
        `${locate()}: ${asset} has the score ${value} on ${date}. Scores run from 0 to 100: rescale them, choose another ${settingKey(this, "field")}, or list this value in ${settingKey(this, "missing")}.`,
      );
    if (Number.isNaN(previous)) return;
    // A member that leaves and joins again on one day stays.
    if (this.role === "membership") this.grid.put(asset, row, Math.max(previous, value));
    else if (previous === value) {
      const message = (): string =>
        `${locate()}: ${asset} is given twice on ${date}, with the same value, and counted once.`;
      this.warn("duplicate", message, { asset, date });
    } else
      throw new InputError(
        `${locate()}: ${asset} is given twice on ${date}, as ${previous} and as ${value}. Keep one value a day; if these are different assets or fields, set ${settingKey(this, "assetColumn")} or ${settingKey(this, "field")}.`,
      );
  }
}
