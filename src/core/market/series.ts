import { indexAtOrBefore } from "./dates.ts";
import type { Panel } from "./panel.ts";

/** One asset's entries in a panel, by row. An asset that the panel lacks has none. */
export class Series {
  private readonly panel: Panel;
  private readonly column: number;

  constructor(panel: Panel, asset: string) {
    this.panel = panel;
    this.column = panel.assets.indexOf(asset);
  }

  /** The entry in `row`, or NaN. */
  at(row: number): number {
    const { values, assets } = this.panel;
    return this.column < 0 || row < 0 ? Number.NaN : values[row * assets.length + this.column];
  }

  /** The last row up to `row` that has an entry, or −1. */
  lastRow(row: number): number {
    let found = row;
    while (found >= 0 && Number.isNaN(this.at(found))) found--;
    return found;
  }

  /** The date of the last entry up to `date`. */
  lastDate(date: string): string | undefined {
    return this.panel.dates[this.lastRow(indexAtOrBefore(this.panel.dates, date))];
  }

  /** The date on which the last entry up to `date` first stood, unchanged since. */
  lastMove(date: string): string | undefined {
    let row = this.lastRow(indexAtOrBefore(this.panel.dates, date));
    while (this.at(this.lastRow(row - 1)) === this.at(row)) row = this.lastRow(row - 1);
    return this.panel.dates[row];
  }

  /** The last entry up to `date`, or NaN. So an asset whose prices stop keeps its last one. */
  on(date: string): number {
    return this.at(this.lastRow(indexAtOrBefore(this.panel.dates, date)));
  }

  /** The values in the ascending `rows`, each entry carried forward until the next. */
  carried(rows: number[]): Float64Array {
    let row = rows[0];
    let value = this.at(this.lastRow(row));
    const values = new Float64Array(rows.length);
    for (let day = 0; day < rows.length; day++) {
      while (row < rows[day]) if (!Number.isNaN(this.at(++row))) value = this.at(row);
      values[day] = value;
    }
    return values;
  }
}
