/** Pareto fronts or surfaces: one chart for each strategy, in which a slider picks the month. */
import * as Plot from "@observablehq/plot";
import { recorded, type Searched } from "../../../db/views.ts";
import type { Front } from "../../core/front/search.ts";
import { mean } from "../../core/numeric/statistics.ts";
import type { Selection } from "../../core/selection/select.ts";
import { draw, INK, legend, type Place, percentTick, strategyStroke } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { percent, ratio } from "../format.ts";
import { figure, type Html, html, note } from "../html/page.ts";
import { byStrategy, distinctDates } from "../rows.ts";
import { floorsTable } from "./floors.ts";

type Point = [x: number, y: number];

interface Month extends Partial<Selection> {
  date: string;
  found: Searched;
  front: Point[];
  swarm: Point[];
}

/** How a rule's search is drawn. */
interface Plane {
  x: string;
  y: string;
  curve: string;
  about: string;
  points(found: Searched): Pick<Month, "front" | "swarm">;
}

const FRONT: Plane = {
  x: "Monthly volatility, √f₁",
  y: "Diversification, f₂",
  curve: "front",
  about:
    "Up and to the left is better. The ring is the selected portfolio; there is none where the holdings were kept.",
  points: (found) => ({
    front: frontPoints(found),
    swarm: found.swarm ? frontPoints(found.swarm) : [],
  }),
};

const SURFACE: Plane = {
  x: "Share of the maximum diversification",
  y: "Expected Sharpe ratio, monthly",
  curve: "best at each minimum diversification",
  about:
    "Of the portfolios that are efficient in volatility, diversification and return, these have the best Sharpe ratio at each minimum diversification. The ring is the selected portfolio. This ratio divides by the mixed volatility of prices and ESG scores, so for λ below 1 it is higher than one of returns alone.",
  points: ({ diversification, maxDiversification, sharpe = [] }) => ({
    front: sharpe.map((y, point) => [
      maxDiversification ? diversification[point] / maxDiversification : 1,
      y,
    ]),
    swarm: [],
  }),
};

/** A front is smooth, so about this many of its points draw it. */
const CURVE_POINTS = 30;
/** For one strategy and for two. A chart as wide as the page is drawn again for a phone. */
const SIZES: Plot.PlotOptions[][] = [
  [
    { width: 1000, height: 400, className: "wide" },
    { width: 360, className: "narrow" },
  ],
  [{ width: 460 }],
];
const GREY = "#6b747e";

export async function frontsSection(report: ReportData): Promise<Html | undefined> {
  const { db, run, strategies, frontsOf } = report;
  const [all, choices] = await Promise.all([
    recorded(db, "search", run.runId, frontsOf),
    recorded(db, "select", run.runId, frontsOf),
  ]);
  if (all.length === 0) return undefined;
  // Of a mandate whose rule was changed, the months under the present one are drawn.
  const planeOf = ({ body }: (typeof all)[number]): Plane => (body.floors ? SURFACE : FRONT);
  const plane = planeOf(all[all.length - 1]);
  const searches = all.filter((search) => planeOf(search) === plane);
  const chosen = new Map(choices.map(({ strategy, date, body }) => [`${strategy} ${date}`, body]));
  const drawn = byStrategy(searches);
  const charts = drawn.map(([strategy, own]) => {
    const months = own.map(({ date, body: found }) => ({
      ...chosen.get(`${strategy} ${date}`),
      ...plane.points(found),
      date,
      found,
    }));
    const { stroke } = strategyStroke(strategy, strategies);
    return frontChart(strategy, stroke, months, plane, SIZES[drawn.length - 1] ?? [{ width: 360 }]);
  });
  const dates = distinctDates(searches);
  const last = dates.length - 1;
  const others =
    last > 0
      ? "The other months' fronts are faint, each with a dot at its selected portfolio."
      : `These are the fronts of ${dates[0]}.`;
  return html`${note(`${plane.about} Volatility mixes that of prices and of ESG scores, so each strategy has its own scale. ${others}`)}
${last > 0 && html`<label class="picker">Decision of <input id="month" type="range" autocomplete="off" max="${last}" value="${last}" data-dates="${dates.join(" ")}"><output>${dates[last]}</output></label>`}
<div class="columns three">${charts}</div>${plane === SURFACE && floorsTable(searches)}`;
}

function frontPoints(front: Pick<Front, "variance" | "diversification">): Point[] {
  const { variance, diversification } = front;
  return variance.map((value, point) => [Math.sqrt(Math.max(value, 0)), diversification[point]]);
}

function frontChart(
  strategy: string,
  colour: string,
  months: Month[],
  plane: Plane,
  sizes: Plot.PlotOptions[],
): Html {
  const all = months.flatMap(({ front, swarm }) => [...front, ...swarm]);
  const ends = [Math.min, Math.max].map((end) =>
    all.reduce(([x, y], [u, v]) => [end(x, u), end(y, v)]),
  );
  const options: Plot.PlotOptions = {
    height: 300,
    marginTop: 28,
    marginBottom: 42,
    x: {
      label: plane.x,
      labelAnchor: "center",
      ticks: 4,
      tickFormat: percentTick,
      inset: 6,
    },
    y: { label: plane.y, ticks: 5, tickSize: 0, grid: true, inset: 6 },
    marks: [Plot.line(ends, { stroke: "none" })],
  };
  const overlay = (place: Place): Html => {
    const layers = months.map((month) => monthLayer(month, place, month === months.at(-1)));
    const dots = months.flatMap((month) => {
      const points = months.length > 1 ? [month.selected ?? -1] : [...month.front.keys()];
      return points
        .filter((point) => month.front[point])
        .map((point) => circle(place(...month.front[point]), 2, pointCaption(month, point)));
    });
    return html`<g fill="none" stroke="${colour}" stroke-linecap="round">${layers}</g>
<g class="hover" fill="${colour}" fill-opacity="${months.length > 1 ? 0.45 : 0}" stroke="transparent" stroke-width="8">${dots}</g>`;
  };
  const chart = sizes.map((size) =>
    draw(`Pareto fronts of ${strategy}`, { ...options, ...size }, overlay),
  );
  const hypervolumes = months.flatMap(({ found }) => found.swarm?.measures.hypervolume ?? []);
  const average = hypervolumes.length > 1 ? " on average" : "";
  const swarm = {
    name: `particle swarm: hypervolume ${percent(mean(hypervolumes), 0)}${average}`,
    style: { stroke: plane === FRONT ? GREY : "none", strokeWidth: 2, strokeDasharray: "3 4" },
  };
  const key = legend([
    { name: plane.curve, style: { stroke: colour, strokeWidth: 2 } },
    ...(hypervolumes.length > 0 ? [swarm] : []),
  ]);
  return figure(strategy, "", html`${chart}${key}`);
}

/** A month's front, which the style sheet leaves faint and alone unless the month is `picked`. */
function monthLayer({ date, front, swarm, selected }: Month, place: Place, picked: boolean): Html {
  // The last few points are all kept, since a front turns flat there.
  const step = Math.ceil(front.length / CURVE_POINTS);
  const curve = front.filter((_, point) => point % step === 0 || point >= front.length - step);
  const ring = front[selected ?? -1];
  const path = curve.map((point) => place(...point)).join("L");
  return html`<g class="month${picked && " picked"}" data-date="${date}"><path d="M${path}"/>
<path stroke="${GREY}" d="${swarm.map((point) => `M${place(...point)}h0`).join("")}"/>
${ring && html`<g fill="white" stroke="${INK}">${circle(place(...ring), 6)}</g>`}</g>`;
}

function circle([x, y]: [number, number], radius: number, text?: string): Html {
  const title = text && html`<title>${text}</title>`;
  return html`<circle cx="${x}" cy="${y}" r="${radius}">${title}</circle>`;
}

function pointCaption({ date, found, sharpe, selected, fallback }: Month, point: number): string {
  const choice = fallback
    ? "selected as the least volatile, since no expected return was positive"
    : "selected";
  return [
    `${date}: ${point === selected ? choice : `point ${point + 1}`}`,
    `Volatility ${percent(Math.sqrt(found.variance[point]))}, diversification ${ratio(found.diversification[point])}`,
    ...(found.excessReturn ? [`Expected excess return ${percent(found.excessReturn[point])}`] : []),
    `Expected Sharpe ratio ${ratio(sharpe?.[point] ?? null)}`,
  ].join("\n");
}
