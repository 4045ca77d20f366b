/** Runs side by side. Those that differ only in seed are one group, whose spread is random. */
import type { Database } from "../../db/connect.ts";
import { findRun, listRuns } from "../../db/runs.ts";
import { type Views, viewRows } from "../../db/views.ts";
import { decisiveSettings } from "../config/settings.ts";
import { deviation, mean } from "../core/numeric/statistics.ts";
import { pairDistances } from "./distance.ts";
import {
  type Format,
  flatten,
  type Grid,
  percent,
  probability,
  range,
  ratio,
  runTitle,
  share,
} from "./format.ts";
import { byStrategy, groupBy, inOrder } from "./rows.ts";

/** Over a group's seeds. The deviation is the sample's, so one seed has none. */
interface Spread {
  mean: number;
  deviation: number | null;
  min: number;
  max: number;
}

export interface Group {
  label: string;
  runs: Pick<Views["runs"], "runId" | "name" | "seed" | "status">[];
  /** Those that are not the same in every group. */
  settings: Record<string, string>;
  strategies: ({ strategy: string; seeds: number } & Record<Measure, Spread | null>)[];
}

type Measure = (typeof COLUMNS)[number][0];

const COLUMNS = [
  ["weightsApart", "Distance", ratio],
  ["cagr", "CAGR", percent],
  ["sharpe", "Sharpe", ratio],
  ["volatility", "Volatility", percent],
  ["maxDrawdown", "Max drawdown", share],
  ["meanTurnover", "Turnover", share],
  ["difference", "Sharpe vs 1/N", ratio],
  ["pValue", "p-value", probability],
] as const;

/** Each of `wanted` is what `findRun` takes, but a name stands for all the runs of that name. */
export async function compareRuns(db: Database, wanted: string[]): Promise<Group[]> {
  const all = (await listRuns(db)).reverse();
  const found: string[] = [];
  for (const text of wanted) {
    const named = all.filter(({ runId, name }) => runId === text || name === text);
    found.push(...(named.length > 0 ? named : [await findRun(db, text)]).map(({ runId }) => runId));
  }
  const ids = [...new Set(found)];
  const [runs, performance, tests] = await Promise.all([
    viewRows(db, "runs", ids),
    viewRows(db, "performance", ids),
    viewRows(db, "sharpe_tests", ids),
  ]);
  runs.sort((a, b) => ids.indexOf(a.runId) - ids.indexOf(b.runId));
  const tested = new Map(tests.map((test) => [`${test.runId} ${test.strategy}`, test]));
  const measured = groupBy(
    performance.map((row) => ({
      difference: null,
      pValue: null,
      ...tested.get(`${row.runId} ${row.strategy}`),
      ...row,
    })),
    ({ runId }) => runId,
  );

  const groups = [...groupBy(runs, (run) => JSON.stringify(configurationOf(run))).values()];
  const configurations = groups.map(([run]) => configurationOf(run));
  const differing = [...new Set(configurations.flatMap(Object.keys))].filter((key) =>
    configurations.some((configuration) => configuration[key] !== configurations[0][key]),
  );
  const seeded = groups.filter((members) => members.length > 1).flat();
  const weights = groupBy(
    await viewRows(
      db,
      "weights",
      seeded.map(({ runId }) => runId),
    ),
    ({ runId, strategy }) => `${runId} ${strategy}`,
  );
  return groups.map((members, position) => {
    // A repeated seed counts once.
    const draws = new Map(
      members.filter(({ runId }) => measured.has(runId)).map(({ seed, runId }) => [seed, runId]),
    );
    const results = [...draws.values()].flatMap((runId) => measured.get(runId) ?? []);
    return {
      label: `#${position + 1}`,
      runs: members.map(({ runId, name, seed, status }) => ({ runId, name, seed, status })),
      settings: Object.fromEntries(
        differing.map((key) => [key, configurations[position][key] ?? "–"]),
      ),
      strategies: byStrategy(results).map(([strategy, rows]) => {
        const held = rows
          .map(({ runId }) => weights.get(`${runId} ${strategy}`) ?? [])
          .filter(({ length }) => length > 0);
        const values = (key: Measure): number[] =>
          key === "weightsApart" ? pairDistances(held) : rows.flatMap((row) => row[key] ?? []);
        const spreads = COLUMNS.map(([key]) => [key, summarise(values(key))]);
        return { strategy, seeds: rows.length, ...Object.fromEntries(spreads) };
      }),
    };
  });
}

/** All that decides a run's results but the seed. A mandate's also depend on its own fills. */
function configurationOf(run: Views["runs"]): Record<string, string> {
  const mandate = run.kind === "mandate" ? run.runId.slice(0, 8) : "–";
  const data = run.dataDigest?.slice(0, 12) ?? "–";
  const configuration = {
    ...decisiveSettings(run.settings),
    data,
    methodVersion: run.methodVersion,
    mandate,
  };
  return Object.fromEntries(flatten(configuration).filter(([key]) => key !== "seed"));
}

function summarise(values: number[]): Spread | null {
  if (values.length === 0) return null;
  return {
    mean: mean(values),
    deviation: values.length > 1 ? deviation(values, "sample") : null,
    min: Math.min(...values),
    max: Math.max(...values),
  };
}

export function groupsGrid(groups: Group[]): Grid {
  const heading = ["Group", "Runs", "Seeds", ...Object.keys(groups[0].settings)];
  const title = (run: Group["runs"][number]): string =>
    runTitle(run) + (run.status === "completed" ? "" : ` (${run.status})`);
  const rows = groups.map(({ label, runs, settings }) => [
    label,
    [...new Set(runs.map(title))].join(", "),
    [...new Set(runs.map(({ seed }) => seed))].sort((a, b) => a - b).join(", "),
    ...Object.values(settings),
  ]);
  return { heading, rows, labels: heading.length };
}

export const SPREAD_NOTE =
  "After fees; Sharpe ratios, volatility and turnover are monthly. Over several seeds, each figure is the mean ± the standard deviation, and p-values show their range. Sharpe vs 1/N is the Sharpe ratio less that of equal weights. Distance is Σ|Δw| between two seeds' portfolios, from 0 to 2, averaged over the months.";

export function spreadsGrid(groups: Group[]): Grid {
  const text = (spread: Spread | null, format: Format): string => {
    if (!spread || spread.deviation === null) return format(spread?.mean ?? null);
    if (format === probability) return range([spread.min, spread.max], format);
    return `${format(spread.mean)} ± ${format(spread.deviation)}`;
  };
  const rows = inOrder(
    groups.flatMap(({ label, strategies }) => strategies.map((row) => ({ label, ...row }))),
  );
  const shown = COLUMNS.filter(([key]) => rows.some((row) => row[key]));
  return {
    heading: ["Strategy", "Group", "Seeds", ...shown.map(([, label]) => label)],
    rows: rows.map((row) => [
      row.strategy,
      row.label,
      String(row.seeds),
      ...shown.map(([key, , format]) => text(row[key], format)),
    ]),
    labels: 2,
  };
}
