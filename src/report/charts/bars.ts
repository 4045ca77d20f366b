/** Horizontal bars of percentages: a row for each label, and in it a bar for each series. */
import * as Plot from "@observablehq/plot";
import { share } from "../format.ts";
import { figure, type Html, html } from "../html/page.ts";
import { draw, legend, percentTick } from "./plot.ts";

export interface Bars {
  name: string;
  colour: string;
  /** One for each label. */
  values: number[];
}

const ROW_PIXELS = 24;
const MAX_LABEL_LENGTH = 22;

export function barChart(title: string, unit: string, labels: string[], series: Bars[]): Html {
  const rows = [...labels.keys()];
  const short = labels.map((label) => {
    const letters = [...label];
    return letters.length > MAX_LABEL_LENGTH
      ? `${letters.slice(0, MAX_LABEL_LENGTH - 1).join("")}…`
      : label;
  });
  const thickness = (ROW_PIXELS - 8) / series.length;
  const chart = draw(title, {
    height: 36 + ROW_PIXELS * rows.length,
    marginLeft: 14 + 7.6 * Math.max(...short.map(({ length }) => length)),
    x: { label: null, grid: true, nice: true, ticks: 4, tickFormat: percentTick },
    y: { type: "point", label: null, tickSize: 0, domain: rows, tickFormat: (row) => short[row] },
    marks: [
      ...series.map(({ colour, values }, i) =>
        Plot.ruleY(rows, {
          x1: 0,
          x2: values,
          dy: (i - (series.length - 1) / 2) * thickness,
          stroke: colour,
          strokeWidth: thickness,
          className: "series",
        }),
      ),
      Plot.ruleX([0]),
      Plot.ruleY(rows, {
        strokeWidth: ROW_PIXELS,
        className: "hover",
        title: (row: number) =>
          [labels[row], ...series.map(({ name, values }) => `${name}: ${share(values[row])}`)].join(
            "\n",
          ),
      }),
    ],
  });
  const keys = series.map(({ name, colour }) => ({
    name,
    style: { stroke: colour, strokeWidth: 7 },
  }));
  return figure(title, unit, html`${chart}${series.length > 1 && legend(keys)}`);
}
