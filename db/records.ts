/** Which results make up a run. */
import { and, eq, type SQL, sql, type WithSubquery } from "drizzle-orm";
import type { Plan } from "../src/config/plan.ts";
import { digestEncoded, digestOf, encode, type Id } from "../src/core/encoding.ts";
import type { Market } from "../src/core/market/panel.ts";
import type { Queries } from "./connect.ts";
import { type Result, resultRow } from "./results.ts";
import { cache, checkpoints, records, results } from "./schema.ts";

export type RunRecord = typeof records.$inferSelect;

function inRound(runId: string, round: string, ...more: SQL[]): SQL | undefined {
  return and(eq(records.runId, runId), eq(records.round, round), ...more);
}

/**
 * Adds a record to its run, together with its `result` if that is new and the cache's `key` to it, in one statement.
 * Where two attempts race, the first stands, and both get its digest.
 */
export async function addRecord(
  db: Queries,
  record: Omit<RunRecord, "recordedAt">,
  result?: Result,
  key?: string,
): Promise<string> {
  const { runId, round, kind, date, strategy, digest } = record;
  const alongside: WithSubquery[] = result
    ? [db.$with("stored").as(db.insert(results).values(resultRow(result)).onConflictDoNothing())]
    : [];
  if (key) alongside.push(db.$with("cached").as(db.insert(cache).values({ key, digest }).onConflictDoNothing()));
  if (key && kind === "forecast")
    alongside.push(db.$with("trained").as(db.delete(checkpoints).where(eq(checkpoints.key, key))));
  const added = await db
    .with(...alongside)
    .insert(records)
    .values(record)
    .onConflictDoNothing();
  if (added.rowCount) return digest;
  const same = inRound(runId, round, eq(records.kind, kind), eq(records.date, date), eq(records.strategy, strategy));
  return (await db.select({ digest: records.digest }).from(records).where(same))[0].digest;
}

/** Records a value that no formula computed. */
export function addValue<T>(
  db: Queries,
  place: Pick<RunRecord, "runId" | "round" | "kind" | "date" | "strategy">,
  value: T,
): Promise<Id<T>> {
  const encoded = encode(value);
  const digest = digestEncoded(encoded);
  return addRecord(db, { ...place, digest, attempt: 1, seconds: 0, cached: false }, { ...encoded, digest });
}

/** Stores a plan with the data that it names, so that the work no longer depends on any file. */
export function addPlan(db: Queries, runId: string, round: string, plan: Plan, market: Market): Promise<Id<Plan>> {
  const place = { runId, round, date: plan.periods[0].date, strategy: "" };
  return db.transaction(async (tx) => {
    await addValue(tx, { ...place, kind: "market" }, market);
    return addValue(tx, { ...place, kind: "plan" }, plan);
  });
}

export async function planOf<Kind extends Plan>(db: Queries, runId: string, round = ""): Promise<Id<Kind>> {
  const [row] = await db
    .select({ digest: records.digest })
    .from(records)
    .where(inRound(runId, round, eq(records.kind, "plan")));
  return row?.digest;
}

/** By date, kind and strategy, in the same order under every collation. */
export function listRecords(db: Queries, runId: string, round = ""): Promise<RunRecord[]> {
  return db
    .select()
    .from(records)
    .where(inRound(runId, round))
    .orderBy(records.date, sql`${records.kind} collate "C"`, sql`${records.strategy} collate "C"`);
}

/** What an event holds of a round's records, to bring them under the seal: all of each, times and attempts too. */
export function digestRecords(rows: RunRecord[]): string {
  return digestOf(rows.map((row) => ({ ...row, recordedAt: row.recordedAt.toISOString() })));
}

/** How far a run has come: the months booked, and the trainings and searches done, which take nearly all the time. */
export async function countProgress(db: Queries, runId: string): Promise<{ months: number; heavySteps: number }> {
  const [row] = await db
    .select({
      months: sql<number>`greatest(count(distinct ${records.date}) filter (where ${records.kind} = 'valuation') - 1, 0)::integer`,
      heavySteps: sql<number>`(count(*) filter (where ${records.kind} in ('forecast', 'search')))::integer`,
    })
    .from(records)
    .where(eq(records.runId, runId));
  return row;
}
