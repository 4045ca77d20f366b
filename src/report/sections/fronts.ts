/** Pareto fronts: one chart for each strategy, in which a slider picks the month. */
import * as Plot from "@observablehq/plot";
import { recorded } from "../../../db/views.ts";
import { mean } from "../../core/numeric/statistics.ts";
import { draw, INK, legend, percentTick, strokeOf } from "../charts.ts";
import { percent, ratio, share } from "../format.ts";
import { figure, type Html, html, note } from "../page.ts";
import { byStrategy, datesOf } from "../rows.ts";
import type { Study } from "../study.ts";

interface Point {
  date: string;
  volatility: number;
  diversification: number;
}

/** A front is smooth, so this many of its points draw it. */
const CURVE_POINTS = 30;
const SWARM = { stroke: "#7d8590", strokeWidth: 3 };

/** Of every month, or of the one decided on `date`. */
export async function frontsSection({ db, run, strategies }: Study, date?: string): Promise<Html | undefined> {
  const [searches, choices] = await Promise.all([
    recorded(db, "search", run.runId, date),
    recorded(db, "select", run.runId, date),
  ]);
  if (searches.length === 0) return undefined;
  const chosen = new Map(choices.map((choice) => [`${choice.strategy} ${choice.date}`, choice.body]));
  const dates = datesOf(searches);
  const charts = byStrategy(searches).map(([strategy, months]) => {
    const { stroke } = strokeOf(strategy, strategies);
    const curves = months.flatMap(({ date, body }) => thinned(pointsOf(date, body)));
    const swarm = months.flatMap(({ date, body }) => (body.swarm ? pointsOf(date, body.swarm) : []));
    const picks = months.flatMap(({ date, body }) => {
      const { selected, sharpe, fallback } = chosen.get(`${strategy} ${date}`) ?? {};
      const point = pointsOf(date, body)[selected ?? -1];
      if (!point) return [];
      const text = [
        `${date}: ${fallback ? "the least volatile, since none promised a gain" : "the point chosen"}`,
        `Volatility ${percent(point.volatility)}, diversification ${ratio(point.diversification)}`,
        `Expected Sharpe ratio ${ratio(sharpe?.[selected as number] ?? null)}`,
      ];
      return { ...point, text: text.join("\n") };
    });
    const place = { x: "volatility", y: "diversification" };
    const monthly = { ...place, z: "date", ariaLabel: "date", className: "monthly" };
    const chart = draw(`Pareto fronts of ${strategy}`, {
      width: 360,
      height: 300,
      marginTop: 24,
      marginBottom: 40,
      marginLeft: 42,
      x: { label: "Monthly volatility, √f₁", labelAnchor: "center", ticks: 4, tickFormat: percentTick, nice: true },
      y: { label: "Diversification, f₂", ticks: 5, tickSize: 0, grid: true, nice: true },
      marks: [
        Plot.line(curves, { ...place, z: "date", stroke, strokeOpacity: 0.14, strokeWidth: 1 }),
        Plot.line(swarm, { ...monthly, ...SWARM, curve: dots }),
        Plot.line(curves, { ...monthly, stroke, strokeWidth: 2.5 }),
        Plot.dot(picks, { ...monthly, r: 6, fill: "white", stroke: INK, strokeWidth: 2 }),
        Plot.dot(picks, {
          ...place,
          r: 2,
          fill: stroke,
          stroke: "transparent",
          strokeWidth: 9,
          title: "text",
          className: "hover",
        }),
      ],
    });
    const reach = months.flatMap(({ body }) => body.swarm?.measures.hypervolume ?? []);
    const key = [
      { name: "front", style: { stroke, strokeWidth: 2 } },
      ...(reach.length > 0
        ? [{ name: `swarm: ${share(mean(reach))} of the hypervolume`, style: { ...SWARM, strokeDasharray: "3 4" } }]
        : []),
    ];
    return figure(strategy, "", html`${chart}${legend(key)}`);
  });
  const others = dates.length > 1 ? " The other months' fronts are faint, each with a dot at its choice." : "";
  return html`${note(`Up and to the left is better. The ring is the portfolio chosen. Volatility mixes that of prices and of ESG scores, so each strategy has its own scale.${others}`)}
<label class="picker" ${dates.length === 1 && html`style="display:none"`}>Decision of <input id="month" type="range" max="${dates.length - 1}" value="${dates.length - 1}" data-dates="${dates.join(" ")}"><output></output></label>
<div class="columns three">${charts}</div>`;
}

function pointsOf(date: string, front: { variance: number[]; diversification: number[] }): Point[] {
  return front.variance.map((variance, point) => ({
    date,
    volatility: Math.sqrt(Math.max(variance, 0)),
    diversification: front.diversification[point],
  }));
}

/** Even steps, and all of the last few, where a front turns flat. */
function thinned(points: Point[]): Point[] {
  const step = Math.ceil(points.length / CURVE_POINTS);
  return points.filter((_, point) => point % step === 0 || point >= points.length - step);
}

/** Draws a line's points and not the line, so that a whole swarm is one small element. */
const dots: Plot.CurveFunction = (path) => ({
  areaStart() {},
  areaEnd() {},
  lineStart() {},
  lineEnd() {},
  point(x, y) {
    path.moveTo(Math.round(10 * x) / 10, Math.round(10 * y) / 10);
    path.closePath();
  },
});
