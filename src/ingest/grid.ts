import type { Panel } from "../core/market/panel.ts";
import { MAX_SIZE, tooLarge } from "./max-sizes.ts";

/** Values by asset and date as they arrive, in any order. NaN means no entry. */
export class Grid {
  readonly dates: string[] = [];
  readonly assets: string[] = [];
  readonly #rows = new Map<string, number>();
  readonly #columns = new Map<string, number>();
  /** The values of each date, by column. */
  readonly #values: Float64Array[] = [];
  readonly #label: string;
  #lastColumn = -1;

  constructor(label: string) {
    this.#label = label;
  }

  dateRow(date: string): number {
    let row = this.#rows.get(date);
    if (row === undefined) {
      row = this.dates.push(date) - 1;
      this.#rows.set(date, row);
      this.#values.push(new Float64Array(0));
      this.#checkSize();
    }
    return row;
  }

  /** Stores a value, and returns the one that was there. */
  put(asset: string, row: number, value: number): number {
    const column = this.#assetColumn(asset);
    let values = this.#values[row];
    if (column >= values.length) {
      const room = Math.max(this.assets.length, Math.ceil(1.5 * values.length));
      values = new Float64Array(room).fill(Number.NaN);
      values.set(this.#values[row]);
      this.#values[row] = values;
    }
    const previous = values[column];
    values[column] = value;
    return previous;
  }

  /** Tells whether the asset at a position in `assets` has a value on this date. */
  assetsOn(date: string): (column: number) => boolean {
    const values = this.#values[this.#rows.get(date) ?? -1] ?? [];
    return (column) => column < values.length && !Number.isNaN(values[column]);
  }

  /** Everything in order. Dates on which no asset has a value are still there. */
  toPanel(): Panel {
    const dates = this.dates.toSorted();
    const assets = this.assets.toSorted();
    const columns = assets.map((asset) => this.#assetColumn(asset));
    const values = new Float64Array(dates.length * assets.length);
    dates.forEach((date, row) => {
      const stored = this.#values[this.dateRow(date)];
      const start = row * columns.length;
      for (let at = 0; at < columns.length; at++)
        values[start + at] = columns[at] < stored.length ? stored[columns[at]] : Number.NaN;
    });
    return { dates, assets, values };
  }

  /** Assets mostly come in the same order on each date, which spares the look-up. */
  #assetColumn(asset: string): number {
    const next = this.#lastColumn + 1;
    const inOrder = next < this.assets.length && this.assets[next] === asset;
    let column = inOrder ? next : this.#columns.get(asset);
    if (column === undefined) {
      column = this.assets.push(asset) - 1;
      this.#columns.set(asset, column);
      this.#checkSize();
    }
    this.#lastColumn = column;
    return column;
  }

  #checkSize(): void {
    if (this.#columns.size > MAX_SIZE.assets)
      throw tooLarge(this.#label, `${MAX_SIZE.assets} assets`);
    if (this.#columns.size * this.dates.length > MAX_SIZE.values)
      throw tooLarge(this.#label, `${MAX_SIZE.values} values (assets × dates)`);
  }
}

export function panelColumn({ dates, assets, values }: Panel, column: number): Float64Array {
  const series = new Float64Array(dates.length);
  for (let row = 0; row < series.length; row++) series[row] = values[row * assets.length + column];
  return series;
}

export function countValues({ values }: Panel): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) if (!Number.isNaN(values[at])) count++;
  return count;
}

/** Every `stride`th of the values that are not 0. */
export function sampleValues(values: Float64Array, stride: number): Float64Array {
  const sample: number[] = [];
  for (let at = 0, seen = 0; at < values.length; at++)
    if (Math.abs(values[at]) > 0 && seen++ === sample.length * stride) sample.push(values[at]);
  return Float64Array.from(sample);
}

/** The rows at which a series has a positive value. */
export function positiveRows(series: Float64Array): Int32Array {
  const rows = new Int32Array(series.length);
  let count = 0;
  for (let row = 0; row < series.length; row++) if (series[row] > 0) rows[count++] = row;
  return rows.subarray(0, count);
}

/** One panel with the entries of all. Where two have the same entry, the later wins. */
export function mergePanels(panels: Panel[]): Panel {
  if (panels.length === 1) return panels[0];
  const grid = new Grid("The sources together");
  for (const { dates, assets, values } of panels)
    for (const [at, date] of dates.entries()) {
      const row = grid.dateRow(date);
      for (let column = 0; column < assets.length; column++) {
        const value = values[at * assets.length + column];
        if (!Number.isNaN(value)) grid.put(assets[column], row, value);
      }
    }
  return grid.toPanel();
}

/** A canonical panel of these assets: sorted, with no empty row or column. */
export function select(panel: Panel, assets = panel.assets): Panel {
  return selectAs(panel, new Map(assets.map((asset) => [asset, asset])));
}

/** The same under new names. `names` gives, for each new name, the panel's own. */
export function selectAs(panel: Panel, names: Map<string, string>): Panel {
  const columns = new Map(panel.assets.map((asset, column) => [asset, column]));
  const width = panel.assets.length;
  const has = (row: number, column: number): boolean =>
    !Number.isNaN(panel.values[row * width + column]);
  const kept = [...names]
    .map(([asset, name]) => [asset, columns.get(name) as number] as const)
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
