import type { Database } from "../../db/connect.ts";
import type { RunResults } from "../../db/run-results.ts";
import type { Run } from "../../db/runs.ts";
import { compareRuns, groupsGrid, SPREAD_NOTE, spreadsGrid } from "../report/comparison.ts";
import { type Grid, percent, ratio } from "../report/format.ts";
import { alertsIn, loadRunResults, performanceGrid, significanceGrid } from "../report/results.ts";
import { writeVerdict } from "../report/verdict.ts";
import { type OutputFlags, print, shortId, table } from "./output.ts";
import { saveReport } from "./save.ts";

export interface SummaryFlags extends OutputFlags {
  /** Write a completed run's report to this file, and end by naming it. */
  report?: string;
}

/** Prints a run: its state, and once it is complete its strategies beside the benchmarks. */
export async function printSummary(db: Database, run: Run, flags: SummaryFlags): Promise<void> {
  const results = await loadRunResults(db, run.runId);
  const { performance, sharpeTests, warnings } = results;
  const alerts = alertsIn(results);
  const held =
    run.kind === "mandate" ? "a mandate" : `holding ${run.firstMonth} to ${run.lastMonth}`;
  const tests = sharpeTests.some(({ pValue }) => pValue !== null)
    ? [significanceGrid(results)]
    : [];
  const grids =
    performance.length > 0 ? [...performanceGrids(results), ...tests, modelsGrid(results)] : [];
  const file = run.status === "completed" && flags.report;
  const report = file ? await saveReport(db, run.runId, file) : undefined;
  const id = shortId(run.runId);
  const resumable = run.kind === "backtest" && ["interrupted", "failed"].includes(run.status);
  const parts = [
    `Run ${id}${run.name ? ` (${run.name})` : ""}: ${run.status}, ${held}, seed ${run.seed}`,
    run.error,
    resumable && `To continue: rebalancer resume ${id}`,
    ...grids.map(gridText),
    ...writeVerdict(results).map(wrap),
    ...alerts,
    warnings.length > alerts.length &&
      `Warnings on the data: ${warnings.length}. To read them:\n  rebalancer sql "select message from warnings where run_id = '${run.runId}'"`,
    run.digest && `Digest ${run.digest}${run.backend ? `\nTrained on ${run.backend}` : ""}`,
    report && `Report: ${report}`,
  ];
  print(flags, { ...run, ...results, report }, parts.filter(Boolean).join("\n\n"));
}

export async function printComparison(
  db: Database,
  wanted: string[],
  flags: OutputFlags,
): Promise<void> {
  const groups = await compareRuns(db, wanted);
  const tables = [groupsGrid(groups), spreadsGrid(groups)].map(gridText);
  print(flags, groups, [...tables, wrap(SPREAD_NOTE)].join("\n\n"));
}

function wrap(text: string): string {
  return text.replace(/(.{1,100})(?: |$)/g, "$1\n").trimEnd();
}

function gridText({ heading, rows }: Grid): string {
  return table(heading, rows);
}

/** As many tables as it takes to fit a terminal. */
function performanceGrids({ performance }: RunResults): Grid[] {
  const width = 5;
  const starts = [...performance.keys()].filter((position) => position % width === 0);
  return starts.map((at) => performanceGrid({ performance: performance.slice(at, at + width) }));
}

function modelsGrid({ forecastScores }: RunResults): Grid {
  return {
    heading: ["VaR model", "Hit rate", "Kupiec p", "Pinball loss / historical"],
    rows: forecastScores.map((row) => [
      row.model,
      percent(row.hitRate),
      ratio(row.kupiecP),
      ratio(row.pinballRatio),
    ]),
  };
}
