import type { Panel } from "../core/market/panel.ts";
import { LIMITS, tooLarge } from "./limits.ts";

/** Values by asset and date as they arrive, in any order. NaN means no entry. */
export class Grid {
  readonly dates: string[] = [];
  readonly #rows = new Map<string, number>();
  readonly #columns = new Map<string, Float64Array>();
  readonly #label: string;

  constructor(label: string) {
    this.#label = label;
  }

  dateRow(date: string): number {
    let row = this.#rows.get(date);
    if (row === undefined) {
      row = this.dates.push(date) - 1;
      this.#rows.set(date, row);
      this.#checkLimits();
    }
    return row;
  }

  /** Stores a value, and returns the one that was there. */
  put(asset: string, row: number, value: number): number {
    let column = this.#columns.get(asset);
    if (!column || row >= column.length) {
      const longer = new Float64Array(Math.ceil(1.5 * this.dates.length) + 16).fill(Number.NaN);
      if (column) longer.set(column);
      column = longer;
      this.#columns.set(asset, column);
      this.#checkLimits();
    }
    const previous = column[row];
    column[row] = value;
    return previous;
  }

  /** Everything in order. Dates on which no asset has a value are still there. */
  toPanel(): Panel {
    const dates = this.dates.toSorted();
    const assets = [...this.#columns.keys()].sort();
    const rows = dates.map((date) => this.dateRow(date));
    const values = new Float64Array(dates.length * assets.length);
    for (const [at, asset] of assets.entries()) {
      const column = this.#columns.get(asset) as Float64Array;
      for (let date = 0; date < rows.length; date++)
        values[date * assets.length + at] = column[rows[date]] ?? Number.NaN;
    }
    return { dates, assets, values };
  }

  #checkLimits(): void {
    if (this.#columns.size > LIMITS.assets) throw tooLarge(this.#label, `${LIMITS.assets} assets`);
    if (this.#columns.size * this.dates.length > LIMITS.values)
      throw tooLarge(this.#label, `${LIMITS.values} values (assets × dates)`);
  }
}

export function panelColumn({ dates, assets, values }: Panel, column: number): Float64Array {
  const series = new Float64Array(dates.length);
  for (let row = 0; row < series.length; row++) series[row] = values[row * assets.length + column];
  return series;
}

/** A canonical panel of these columns, under these names: sorted, with no empty row or column. */
export function select(
  panel: Panel,
  columns = new Map(panel.assets.map((asset, column) => [asset, column])),
): Panel {
  const width = panel.assets.length;
  const has = (row: number, column: number): boolean =>
    !Number.isNaN(panel.values[row * width + column]);
  const kept = [...columns]
    .filter(([, column]) => panel.dates.some((_, row) => has(row, column)))
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const rows = [...panel.dates.keys()].filter((row) => kept.some(([, column]) => has(row, column)));
  const unchanged =
    rows.length === panel.dates.length &&
    kept.length === width &&
    kept.every(([, column], at) => column === at);
  const assets = kept.map(([asset]) => asset);
  if (unchanged) return { ...panel, assets };
  const values = new Float64Array(rows.length * kept.length);
  for (const [at, row] of rows.entries())
    for (let column = 0; column < kept.length; column++)
      values[at * kept.length + column] = panel.values[row * width + kept[column][1]];
  return { dates: rows.map((row) => panel.dates[row]), assets, values };
}
