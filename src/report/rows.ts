/** Sorting and grouping the views' rows. */
import { EQUAL_WEIGHT, INDEX, strategyLambda } from "../method/plan.ts";

/** The method's own strategies, as opposed to the benchmarks. */
export function isLambda({ strategy }: { strategy: string }): boolean {
  return strategy.startsWith("lambda-");
}

type StrategyRow = { strategy: string; date?: string };

const BENCHMARK_RANKS: Record<string, number> = { [EQUAL_WEIGHT]: 2, [INDEX]: 3 };

/** By rising λ, then equal weights, the index and the other benchmarks; within each, by date. */
export function byStrategy<Row extends StrategyRow>(rows: Row[]): [string, Row[]][] {
  const rank = (strategy: string): number =>
    isLambda({ strategy }) ? strategyLambda(strategy) : (BENCHMARK_RANKS[strategy] ?? 4);
  return [...groupBy(rows, ({ strategy }) => strategy)]
    .sort(([a], [b]) => rank(a) - rank(b) || compareText(a, b))
    .map(([name, own]) => [name, own.sort((a, b) => compareText(a.date ?? "", b.date ?? ""))]);
}

export function inOrder<Row extends StrategyRow>(rows: Row[]): Row[] {
  return byStrategy(rows).flatMap(([, own]) => own);
}

export function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

/** In the order in which the keys first appear. */
export function groupBy<Row>(rows: Row[], groupKey: (row: Row) => string): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const key = groupKey(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

/** What 1 grows to over these months, after fees. */
export function compound(months: { netReturn: number | null }[]): number {
  return months.reduce((growth, { netReturn }) => growth * (1 + (netReturn ?? 0)), 1);
}

export function distinctDates(rows: { date: string }[]): string[] {
  return [...new Set(rows.map(({ date }) => date))].sort();
}
