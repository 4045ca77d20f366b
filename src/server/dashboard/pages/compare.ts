import * as Plot from "@observablehq/plot";
import type { Database } from "../../../../db/connect.ts";
import { formatCount } from "../../../core/phrases.ts";
import { draw, legend, percentTick, strategyStroke } from "../../../report/charts/plot.ts";
import {
  compareRuns,
  type Group,
  groupsGrid,
  SPREAD_NOTE,
  spreadsGrid,
} from "../../../report/comparison.ts";
import { type Format, percent, range, ratio } from "../../../report/format.ts";
import {
  columns,
  figure,
  folded,
  type Html,
  html,
  note,
  page,
  table,
} from "../../../report/html/page.ts";
import { byStrategy } from "../../../report/rows.ts";
import { MENU, runLink } from "../links.ts";

const GROUPS_NOTE =
  "Runs that differ only in their seed are one group. Only the settings that differ are shown.";

export async function comparePage(db: Database, wanted: string[]): Promise<Html> {
  const empty = html`<h1>Comparison</h1><p>Select some of <a href="/">the runs</a> first.</p>`;
  if (wanted.length === 0) return page("Comparison", empty, { menu: MENU });
  const groups = await compareRuns(db, wanted);
  const runs = groups.flatMap(({ label, runs }) =>
    runs.map((run) => [runLink(run), label, run.status, String(run.seed)]),
  );
  const charts = columns(
    spreadChart(groups, "cagr", "CAGR", percent, percentTick),
    spreadChart(groups, "sharpe", "Monthly Sharpe ratio", ratio),
  );
  const runsTable = table({ heading: ["Run", "Group", "Status", "Seed"], rows: runs, labels: 3 });
  const measured = groups.some(({ strategies }) => strategies.length > 0);
  const body = html`<h1>Comparison</h1>${note(GROUPS_NOTE)}
${table(groupsGrid(groups))}${folded(formatCount(runs.length, "run"), runsTable)}
${measured && [charts, table(spreadsGrid(groups)), note(SPREAD_NOTE)]}`;
  return page("Comparison", body, { menu: MENU });
}

/** Pixels between a group's strategies. */
const PITCH = 7;

function spreadChart(
  groups: Group[],
  key: "cagr" | "sharpe",
  title: string,
  format: Format,
  tickFormat?: (value: number) => string,
): Html {
  const strategies = byStrategy(
    groups.flatMap(({ label, strategies }) =>
      strategies.flatMap((row) => (row[key] ? { label, strategy: row.strategy, ...row[key] } : [])),
    ),
  );
  const names = strategies.map(([name]) => name);
  const colour = (name: string): string => strategyStroke(name, names).stroke;
  const band = { stroke: "#59636e", strokeOpacity: 0.08, strokeWidth: PITCH * (names.length + 1) };
  const chart = draw(title, {
    height: 36 + groups.length * PITCH * (names.length + 3),
    marginLeft: 36,
    x: { label: null, grid: true, nice: true, ticks: 5, tickFormat },
    y: { label: null, tickSize: 0, domain: groups.map(({ label }) => label) },
    marks: [
      Plot.ruleY(groups, { y: "label", ...band }),
      strategies.flatMap(([name, rows], position) => {
        const dy = PITCH * (position - (names.length - 1) / 2);
        const stroke = colour(name);
        const style = { y: "label", dy, stroke, strokeWidth: 2 };
        const title = ({ label, mean, min, max }: (typeof rows)[number]): string =>
          `${label}, ${name}: ${format(mean)}\nOver its seeds: ${range([min, max], format)}`;
        return [
          Plot.ruleY(rows, { ...style, x1: "min", x2: "max" }),
          Plot.dot(rows, { ...style, x: "mean", r: 2.5, fill: stroke, title, className: "hover" }),
        ];
      }),
    ],
  });
  const keys = legend(
    names.map((name) => ({ name, style: { stroke: colour(name), strokeWidth: 2 } })),
  );
  return figure(title, "mean and range over seeds, in the legend's order", html`${chart}${keys}`);
}
