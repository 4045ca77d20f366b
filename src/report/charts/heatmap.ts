/** A heatmap as a picture with a pixel a cell, which stays light at a hundred thousand cells. */
import { encode } from "fast-png";
import { figure, type Html, html } from "../html/page.ts";

interface Cells {
  rows: string[];
  columns: string[];
  /** Row by row; NaN where there is none. */
  values: number[][];
}

interface Scale {
  /** A negative `min` must be minus `max`, so that 0 is white. */
  min: number;
  max: number;
  /** Values are percentages, to one decimal, or else plain numbers, to two. */
  percent?: boolean;
}

const WHITE = [255, 255, 255];
const BLUE = [3, 70, 130];
const ORANGE = [190, 75, 0];
const GREY = [205, 205, 205];
const ROW_PIXELS = 13;
const MAX_ROW_LABELS = 32;
const COLUMN_LABELS = 5;

/** White at 0, blue at 1 and orange at −1. */
export function tint(level: number): number[] {
  if (Number.isNaN(level)) return GREY;
  const end = level < 0 ? ORANGE : BLUE;
  const depth = Math.min(Math.abs(level), 1);
  return WHITE.map((white, channel) => Math.round(white + (end[channel] - white) * depth));
}

const PALETTE = Array.from({ length: 202 }, (_, shade) =>
  tint(shade > 200 ? Number.NaN : shade / 100 - 1),
);

function picture(levels: number[][]): string {
  const shade = (level: number): number =>
    Number.isNaN(level) ? 201 : Math.round(100 + 100 * Math.max(Math.min(level, 1), -1));
  const data = Uint8Array.from(levels.flat(), shade);
  const size = { width: levels[0].length, height: levels.length };
  const png = encode({ ...size, channels: 1, data, palette: PALETTE });
  return `data:image/png;base64,${Buffer.from(png).toString("base64")}`;
}

export function heatmap(
  title: string,
  unit: string,
  { rows, columns, values }: Cells,
  { min, max, percent }: Scale,
): Html {
  const [factor, divisor, suffix] = percent ? [100, 10, "%"] : [1, 100, ""];
  const rounded = values.map((row) => row.map((value) => Math.round(value * factor * divisor)));
  const cells = JSON.stringify({ rows, columns, values: rounded, divisor, suffix });
  // Where there are too many rows to name, each label stands for the middle of a band.
  const bands = Math.min(rows.length, MAX_ROW_LABELS);
  const down = Array.from(
    { length: bands },
    (_, band) => html`<span>${rows[Math.floor(((band + 0.5) * rows.length) / bands)]}</span>`,
  );
  const step = Math.ceil(columns.length / COLUMN_LABELS);
  const across = columns.map((label, column) => {
    const left = (100 * column) / columns.length;
    return column % step === 0 && left <= 82 && html`<span style="left:${left}%">${label}</span>`;
  });
  const ramp = Array.from({ length: 21 }, (_, at) => (min + ((max - min) * at) / 20) / max);
  const levels = values.map((row) => row.map((value) => value / max));
  const height = bands * (bands < 10 ? 2 : 1) * ROW_PIXELS;
  const end = (value: number): string => Math.round(value * factor * divisor) / divisor + suffix;
  return figure(
    title,
    unit,
    html`<div class="heatmap"><div>${down}</div>
<img alt="${title}" height="${height}" src="${picture(levels)}" data-cells="${cells}">
<div class="across">${across}</div></div>
<ul class="legend"><li>${end(min)}<img alt="to" src="${picture([ramp])}">${end(max)}</li></ul>`,
  );
}
