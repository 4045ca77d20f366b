/** Charts as server-side SVG, narrow enough for a phone and side by side on a wider screen. */
import * as Plot from "@observablehq/plot";
import { raw } from "hono/html";
import { parseHTML } from "linkedom/worker";
import { EQUAL_WEIGHT, INDEX } from "../../method/plan.ts";
import { decimal, percent, share, significant, whole } from "../format.ts";
import { figure, type Html, html } from "../html/page.ts";
import { byStrategy, groupBy, isLambda } from "../rows.ts";

export interface Stroke {
  stroke: string;
  strokeWidth: number;
  strokeDasharray?: string;
}

export interface Line {
  name: string;
  style: Stroke;
  points: { date: string; value: number | null }[];
}

/** Okabe and Ito's colours, which the colour-blind can tell apart, without their pale yellow. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
export const INK = "#1b2128";
const DASHES = [undefined, "7 2", "2 2"];
const WIDTH = 460;
const MAX_MONTH_TICKS = 5;
const MARGINS = { marginLeft: 50, marginRight: 16, marginTop: 10, marginBottom: 26 };

const { document } = parseHTML("<html></html>");

/** Where a point lies in a chart, to a tenth of a pixel. */
export type Place = (x: number, y: number) => [number, number];

/** An `overlay` adds SVG of its own, where there are too many points to give each to Plot. */
export function draw(
  description: string,
  options: Plot.PlotOptions,
  overlay?: (place: Place) => Html,
): Html {
  const svg = Plot.plot({ document, width: WIDTH, height: 240, ...MARGINS, ...options });
  svg.querySelector("style")?.remove();
  const attributes = { role: "img", "aria-label": description, "font-size": "13" };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
  const across = svg.scale("x");
  const up = svg.scale("y");
  const place: Place = (x, y) => [
    Math.round(10 * across?.apply(x)) / 10,
    Math.round(10 * up?.apply(y)) / 10,
  ];
  return html`${raw(svg.outerHTML.slice(0, -"</svg>".length))}${overlay?.(place)}</svg>`;
}

/** Strategies are in colour, equal weights in black, and other benchmarks thin and dashed. */
export function strategyStroke(strategy: string, strategies: string[]): Stroke {
  if (strategy === EQUAL_WEIGHT) return { stroke: INK, strokeWidth: 1.8 };
  if (strategy === INDEX) return { stroke: "#7d8590", strokeWidth: 1.4, strokeDasharray: "5 3" };
  const coloured = strategies.filter((other) => other !== EQUAL_WEIGHT && other !== INDEX);
  const position = coloured.indexOf(strategy);
  const stroke = COLOURS[position % COLOURS.length];
  if (!isLambda({ strategy })) return { stroke, strokeWidth: 1.3, strokeDasharray: "2 2" };
  const strokeDasharray = DASHES[Math.floor(position / COLOURS.length) % DASHES.length];
  return { stroke, strokeWidth: 1.8, strokeDasharray };
}

/** A line for each strategy with values. `strategies` are all the run's, so colours stay fixed. */
export function strategyLines<Row extends { strategy: string; date: string }>(
  rows: Row[],
  strategies: string[],
  value: (row: Row, position: number, rows: Row[]) => number | null,
): Line[] {
  return byStrategy(rows)
    .map(([name, own]) => ({
      name,
      style: strategyStroke(name, strategies),
      points: own.map((row, position) => ({ date: row.date, value: value(row, position, own) })),
    }))
    .filter(({ points }) => points.some((point) => point.value !== null));
}

export function legend(entries: Pick<Line, "name" | "style">[]): Html {
  const items = entries.map(
    ({ name, style }) =>
      html`<li><svg width="20" height="8" aria-hidden="true"><path d="M0,4H20" stroke="${style.stroke}" stroke-width="${style.strokeWidth + 0.7}" stroke-dasharray="${style.strokeDasharray ?? "none"}"/></svg>${name}</li>`,
  );
  return html`<ul class="legend">${items}</ul>`;
}

const compact = new Intl.NumberFormat("en-US", {
  notation: "compact",
  maximumSignificantDigits: 4,
});

/** Axes' ticks: 12.5M, and 2.5%. */
const amountTick = (value: number): string => compact.format(value);
export const percentTick = (value: number): string => `${compact.format(100 * value)}%`;

/** How each kind of quantity is written: on hover, and on the axis. */
const SCALES = {
  amount: { format: whole, tick: amountTick },
  score: { format: (value: number) => decimal(value, 1), tick: amountTick },
  metric: { format: significant, tick: amountTick },
  percent: { format: percent, tick: percentTick },
  share: { format: share, tick: percentTick },
};

/** Lines through time, with a level line at `rule`. Hovering gives every value on that date. */
export function timeChart(
  title: string,
  unit: string,
  lines: Line[],
  scale: keyof typeof SCALES,
  rule?: number,
): Html {
  const { format, tick } = SCALES[scale];
  const known = lines.flatMap(({ name, points }) =>
    points.flatMap(({ date, value }) =>
      value === null ? [] : { date, text: `${name}: ${format(value)}` },
    ),
  );
  if (known.length === 0) return html``;
  const dates = [...groupBy(known, ({ date }) => date)];
  const times = dates.map(([date]) => Date.parse(date)).sort((a, b) => a - b);
  const years = (times[times.length - 1] - times[0]) / (365 * 86_400_000);
  const byYear = years > 3.5;
  const tickStep = Math.ceil(times.length / MAX_MONTH_TICKS);
  const chart = draw(title, {
    x: {
      type: "utc",
      label: null,
      ticks: byYear ? 4 : times.filter((_, at) => at % tickStep === 0),
      tickFormat: (time: Date | number) => new Date(time).toISOString().slice(0, byYear ? 4 : 7),
      inset: byYear ? 0 : 10,
    },
    y: { label: null, grid: true, nice: true, ticks: 5, tickSize: 0, tickFormat: tick },
    marks: [
      rule === undefined ? null : Plot.ruleY([rule], { strokeOpacity: 0.5 }),
      ...lines.map(({ points, style }) =>
        Plot.line(points, {
          x: ({ date }) => new Date(date),
          y: "value",
          marker: dates.length < 4 && "dot",
          strokeLinecap: "butt",
          className: "series",
          ...style,
        }),
      ),
      Plot.ruleX(dates, {
        x: ([date]) => new Date(date),
        strokeWidth: Math.min(Math.ceil(WIDTH / dates.length) - 1, 30) || 1,
        title: ([date, values]: (typeof dates)[number]) =>
          [date, ...values.map(({ text }) => text)].join("\n"),
        className: "hover",
      }),
    ],
  });
  return figure(title, unit, html`${chart}${legend(lines)}`);
}
