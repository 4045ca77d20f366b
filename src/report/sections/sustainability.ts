/** Each metric against the universe and its constraints, with its coverage. */
import { type Views, viewRows } from "../../../db/views.ts";
import { mean } from "../../core/numeric/statistics.ts";
import { INK, type Line, strategyLines, timeChart } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { decimal, share, significant } from "../format.ts";
import { columns, folded, type Html, html, note, table } from "../html/page.ts";
import { byStrategy, compareText, groupBy, isLambda } from "../rows.ts";

type Row = Views["portfolio_metrics"];

/** Metrics with no constraint are folded beyond this many in all. */
const MAX_UNFOLDED = 3;
const UNIVERSE = { stroke: INK, strokeWidth: 1.8 };
const BOUND = { stroke: "#b3261e", strokeWidth: 1.6, strokeDasharray: "5 3" };

export async function sustainabilitySection({
  db,
  run,
  strategies,
}: ReportData): Promise<Html | undefined> {
  const rows = await viewRows(db, "portfolio_metrics", run.runId);
  if (rows.length === 0) return undefined;
  const isConstrained = (own: Row[]): boolean =>
    own.some((row) => (row.floor ?? row.ceiling) !== null);
  const metrics = [...groupBy(rows, ({ metric }) => metric)].sort(
    ([a, first], [b, second]) =>
      Number(isConstrained(second)) - Number(isConstrained(first)) || compareText(a, b),
  );
  const parts = metrics.map(([name, own], place) => {
    const content = metricPart(name, own, strategies);
    return place < MAX_UNFOLDED || isConstrained(own) ? content : folded(name, content);
  });
  return html`${note("A metric is the weighted average over the holdings that have a value, and its coverage is their weight. A constraint counts missing values against the portfolio, so the metric may stay inside a bound that is binding.")}${parts}`;
}

function metricPart(name: string, rows: Row[], strategies: string[]): Html {
  const own = rows.filter(isLambda);
  const [[, decisions]] = byStrategy(rows);
  const universe = decisions.every(({ universeBasis }) => universeBasis === "equal")
    ? "universe, in equal weights"
    : "universe, in the index's weights";
  const line = (
    label: string,
    style: Line["style"],
    key: "universeValue" | "universeCoverage" | "floor" | "ceiling",
  ): Line[] => {
    const points = decisions.map((row) => ({ date: row.date, value: row[key] }));
    return points.some(({ value }) => value !== null) ? [{ name: label, style, points }] : [];
  };
  const values = [
    ...strategyLines(own, strategies, ({ value }) => value),
    ...line(universe, UNIVERSE, "universeValue"),
    ...line("lower bound", BOUND, "floor"),
    ...line("upper bound", BOUND, "ceiling"),
  ];
  const coverage = [
    ...strategyLines(own, strategies, (row) => row.coverage),
    ...line(universe, UNIVERSE, "universeCoverage"),
  ];
  const summary = (
    label: string,
    all: Pick<Row, "value" | "coverage" | "universeValue">[],
  ): string[] => {
    const valued = all.filter(({ value }) => value !== null);
    const [value, others] = (["value", "universeValue"] as const).map((key) =>
      mean(valued.flatMap((row) => row[key] ?? [])),
    );
    const covered = all.map((row) => row.coverage);
    return [
      label,
      significant(value),
      significant(all[all.length - 1].value),
      decimal(others > 0 ? value / others : null, 2),
      share(mean(covered)),
      share(Math.min(...covered)),
    ];
  };
  const universeRows = decisions.map((row) => ({
    ...row,
    value: row.universeValue,
    coverage: row.universeCoverage,
  }));
  const grid = {
    heading: ["Strategy", "Mean", "Last", "Ratio to universe", "Mean coverage", "Minimum coverage"],
    rows: [
      ...byStrategy(rows).map(([label, all]) => summary(label, all)),
      summary(universe, universeRows),
    ],
  };
  return html`${columns(
    timeChart(name, "the weighted average, at each decision", values, "metric", 0),
    timeChart(`Coverage of ${name}`, "the share of weight that has a value", coverage, "share", 1),
  )}${table(grid)}`;
}
