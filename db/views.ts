/** Reading the analysts' views, so that a report shows the same numbers that a query would. */
import pg from "pg";
import type { Settings } from "../src/config/settings.ts";
import type { Front } from "../src/core/front/search.ts";
import type { Surface } from "../src/core/front/surface.ts";
import type { Selection } from "../src/core/selection/select.ts";
import type { Plan } from "../src/method/plan.ts";
import type { Forecast } from "../src/method/steps/forecast.ts";
import type { Database } from "./connect.ts";
import type { Numbers, OfStrategy, ResultViews } from "./run-results.ts";
import type { Run } from "./runs.ts";

export interface Table {
  columns: string[];
  rows: unknown[][];
}

type OfDecision = OfStrategy & { date: string };

/** The columns that we read, with camel-case keys. The views' comments give their meaning. */
export interface Views extends ResultViews {
  runs: Run & { settings: Settings; dataDigest: string | null };
  wealth: OfDecision & { wealth: number; drawdown: number; fees: number } & Numbers<
      "netReturn" | "turnover"
    >;
  weights: OfDecision & { asset: string; weight: number };
  contributions: Views["weights"] & Numbers<"riskShare" | "contribution" | "linkedContribution">;
  attribution: OfDecision & {
    field: string;
    groupName: string | null;
    benchmark: string;
  } & Numbers<
      | ("weight" | "benchmarkWeight" | "riskShare" | "contribution" | "linkedContribution")
      | ("allocation" | "selection" | "interaction")
      | ("linkedAllocation" | "linkedSelection" | "linkedInteraction")
    >;
  currency_returns: OfDecision & { currency: string } & Record<
      "weight" | "hedgedWeight" | "stockReturn" | "currencyReturn" | "hedgeReturn",
      number
    >;
  trades: OfDecision & { asset: string; value: number; fee: number };
  esg_scores: OfDecision & Numbers<"esgScore">;
  portfolio_metrics: OfDecision &
    Record<"metric" | "universeBasis", string> &
    Record<"coverage" | "universeCoverage", number> &
    Numbers<"value" | "universeValue" | "floor" | "ceiling">;
  binding_limits: OfDecision & {
    limitName: string;
    kind: string;
    asset: string | null;
    bound: number;
    value: number;
  };
  forecasts: { asset: string; used: boolean; var: number; cvar: number };
  windows: {
    date: string;
    firstDate: string;
    lastDate: string;
    observations: number;
    assets: number;
  } & Numbers<"financialShrinkage" | "esgShrinkage" | "blockLength">;
  exclusions: { date: string; asset: string; kind: string; reason: string };
  steps: {
    step: string;
    strategy: string | null;
    attempt: number;
    seconds: number;
    cached: boolean;
    digest: string;
  };
  shortfall: { date: string } & Record<
    "filledQuantity" | "decisionPrice" | "cost" | "fee" | "rate",
    number
  >;
  notices: { recordedAt: Date; topic: string; message: string };
}

/** Our views, as opposed to a user's in the same schema: those whose first column is `run_id`. */
export const VIEWS = `select c.oid, relname::text as name, obj_description(c.oid, 'pg_class') as description
  from pg_class c join pg_attribute on attrelid = c.oid and attnum = 1 and attname = 'run_id'
  where relkind = 'v' and relnamespace = 'public'::regnamespace order by relname`;

const { INT8, NUMERIC, DATE, TIMESTAMP, INTERVAL, BYTEA } = pg.types.builtins;
const DATE_ARRAY = 1182;
const TEXT_ARRAY = 1009;
export const types = new pg.TypeOverrides();
for (const type of [INT8, NUMERIC]) types.setTypeParser(type, Number);
// As JavaScript dates, these would shift with the time zone.
for (const type of [DATE, TIMESTAMP, INTERVAL, BYTEA]) types.setTypeParser(type, String);
types.setTypeParser(DATE_ARRAY, pg.types.getTypeParser(TEXT_ARRAY as number));

/** The rows of one run or of several, of one `date` if that is given, unsorted. */
export async function viewRows<View extends keyof Views>(
  db: Database,
  view: View,
  runs: string | string[],
  date?: string,
): Promise<(Views[View] & { runId: string })[]> {
  // The planner carries an equality into a view's joins, which it does not do for a list.
  const where = `run_id = ${Array.isArray(runs) ? "any($1)" : "$1"}${date ? " and date = $2" : ""}`;
  const { columns, rows } = await select(db, view, where, date ? [runs, date] : [runs]);
  const keys = columns.map((name) =>
    name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()),
  );
  return rows.map((cells) => {
    const row: Record<string, unknown> = {};
    for (const [column, key] of keys.entries()) row[key] = cells[column];
    return row as never;
  });
}

/**
 * A run's rows of every view that has any, sorted by their columns from left to right. The view that
 * is omitted by default has millions of rows for a long run, more than a sheet holds.
 */
export async function allViews(
  db: Database,
  runId: string,
  omitted = ["front_weights"],
): Promise<(Table & { name: string })[]> {
  const tables = [];
  for (const { name } of (await db.$client.query(VIEWS)).rows)
    if (!omitted.includes(name))
      tables.push({ name, ...(await select(db, name, "run_id = $1 order by v", [runId])) });
  return tables.filter(({ rows }) => rows.length > 0);
}

async function select(
  db: Database,
  view: string,
  where: string,
  values: unknown[],
): Promise<Table> {
  const text = `select * from public.${pg.escapeIdentifier(view)} v where ${where}`;
  const { fields, rows } = await db.$client.query({ text, values, types, rowMode: "array" });
  return { columns: fields.map(({ name }) => name), rows };
}

/** A front, or a surface, without the weights, which are no part of its JSON. */
export type Searched = Omit<Front & Partial<Surface>, "weights" | "residual">;

interface Bodies {
  plan: Plan;
  forecast: Forecast;
  search: Searched;
  select: Partial<Selection>;
}

/**
 * A run's results of one kind, by date. For tens of thousands of numbers, this is far quicker than
 * a row for each.
 */
export async function recorded<Kind extends keyof Bodies>(
  db: Database,
  kind: Kind,
  runId: string,
  date?: string,
): Promise<(OfDecision & { body: Bodies[Kind] })[]> {
  const text = `select date, strategy, body - 'residual' as body from store.recorded
    where run_id = $1 and kind = $2 and ($3::date is null or date = $3) order by date`;
  return (await db.$client.query({ text, values: [runId, kind, date], types })).rows;
}
