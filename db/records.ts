/** Which results make up a run. */
import { and, eq, sql } from "drizzle-orm";
import type { Database } from "./connect.ts";
import { type Result, resultRow } from "./results.ts";
import { cache, checkpoints, records, results } from "./schema.ts";

export type RunRecord = typeof records.$inferSelect;

/**
 * Adds a record to its run, together with the `computed` result if it is new, in one statement.
 * Where two attempts race, the first stands, and both get its digest.
 */
export async function addRecord(
  db: Database,
  record: RunRecord,
  computed?: { key: string; result: Result },
): Promise<string> {
  const alongside = computed
    ? [
        db.$with("stored").as(db.insert(results).values(resultRow(computed.result)).onConflictDoNothing()),
        db
          .$with("cached")
          .as(db.insert(cache).values({ key: computed.key, digest: record.digest }).onConflictDoNothing()),
        db.$with("finished").as(db.delete(checkpoints).where(eq(checkpoints.key, computed.key))),
      ]
    : [];
  const added = await db
    .with(...alongside)
    .insert(records)
    .values(record)
    .onConflictDoNothing();
  if (added.rowCount) return record.digest;
  const { runId, kind, date, strategy } = record;
  const same = and(
    eq(records.runId, runId),
    eq(records.kind, kind),
    eq(records.date, date),
    eq(records.strategy, strategy),
  );
  return (await db.select({ digest: records.digest }).from(records).where(same))[0].digest;
}

/** A run's records by date, kind and strategy, in the same order under every collation. */
export function listRecords(db: Database, runId: string): Promise<RunRecord[]> {
  return db
    .select()
    .from(records)
    .where(eq(records.runId, runId))
    .orderBy(records.date, sql`${records.kind} collate "C"`, sql`${records.strategy} collate "C"`);
}

/** How far a run has come: the months booked, and the trainings and searches done, which take nearly all the time. */
export async function countProgress(db: Database, runId: string): Promise<{ months: number; heavySteps: number }> {
  const [row] = await db
    .select({
      months: sql<number>`greatest(count(distinct ${records.date}) filter (where ${records.kind} = 'valuation') - 1, 0)::integer`,
      heavySteps: sql<number>`(count(*) filter (where ${records.kind} in ('forecast', 'search')))::integer`,
    })
    .from(records)
    .where(eq(records.runId, runId));
  return row;
}
