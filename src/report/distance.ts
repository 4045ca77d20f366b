/** How far portfolios lie apart: those of two λ, and those of two seeds. */
import type { Database } from "../../db/connect.ts";
import type { SamePortfolios } from "../../db/run-results.ts";
import { type Views, viewRows } from "../../db/views.ts";
import { mean } from "../core/numeric/statistics.ts";
import { type Portfolio, turnoverBetween } from "../core/portfolio/weights.ts";
import { byStrategy, groupBy, isLambda } from "./rows.ts";

type Weight = Views["weights"];
type ByDate = Map<string, Portfolio>;

/** Portfolios nearer than this are the same. */
const SAME = 1e-6;

function byDate(weights: Weight[]): ByDate {
  const dates = [...groupBy(weights, ({ date }) => date)];
  return new Map(
    dates.map(([date, held]) => [
      date,
      { assets: held.map(({ asset }) => asset), weights: held.map(({ weight }) => weight) },
    ]),
  );
}

/** Σ|Δw| at each decision that both made. */
function distances(first: ByDate, second: ByDate): number[] {
  return [...first].flatMap(([date, portfolio]) => {
    const other = second.get(date);
    return other ? turnoverBetween(portfolio, other) : [];
  });
}

/** For each pair of runs, the mean Σ|Δw| between their weights of one strategy. */
export function pairDistances(runs: Weight[][]): number[] {
  const all = runs.map(byDate);
  return all.flatMap((first, i) => all.slice(0, i).map((second) => mean(distances(first, second))));
}

/** The neighbouring λ that bought the same portfolio in most months. */
export async function findSamePortfolios(db: Database, runId: string): Promise<SamePortfolios[]> {
  const [[run], weights] = await Promise.all([
    viewRows(db, "runs", runId),
    viewRows(db, "weights", runId),
  ]);
  const floored = run?.settings.selection.rule === "three-objective";
  const setting = floored ? "selection.minDiversification" : "selection.rule";
  const own = byStrategy(weights.filter(isLambda)).map(([name, rows]) => ({
    name,
    held: byDate(rows),
  }));
  return own.slice(1).flatMap(({ name, held }, i) => {
    const apart = distances(own[i].held, held);
    const months = apart.filter((distance) => distance < SAME).length;
    return months > apart.length / 2 ? { strategies: [own[i].name, name], months, setting } : [];
  });
}
