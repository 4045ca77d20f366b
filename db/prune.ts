import { sql } from "drizzle-orm";
import type { Database } from "./connect.ts";

const TABLES = ["results", "records", "cache", "checkpoints"].map((table) => `store.${table}`);

/** Removes what no run uses, and gives its space back to the disk. */
export async function prune(db: Database): Promise<{ results: number; bytes: number }> {
  const before = await storedBytes(db);
  const removed = await db.transaction(async (tx) => {
    // Writers wait, so that no run comes to use a result between the check and the delete.
    await tx.execute(sql`lock table store.results in exclusive mode`);
    await tx.execute(sql`
      delete from store.checkpoints where not exists (
        select from public.runs
        where kind = 'backtest' and status not in ('completed', 'cancelled'))`);
    // A mandate's previews, and its rounds that issued no orders.
    await tx.execute(sql`
      delete from store.records where round in (
        select round from store.records where round <> ''
        group by round having max(recorded_at) < now() - interval '1 day'
        except select body ->> 'round' from store.events where body ? 'round')`);
    return tx.execute(sql`
      delete from store.results r
      where not exists (select from store.records where digest = r.digest)`);
  });
  await db.execute(sql.raw(`vacuum full ${TABLES.join(", ")}`));
  return { results: removed.rowCount ?? 0, bytes: Math.max(before - (await storedBytes(db)), 0) };
}

async function storedBytes(db: Database): Promise<number> {
  const { rows } = await db.execute(sql`
    select sum(pg_total_relation_size(name)) as bytes
    from unnest(${sql.param(TABLES)}::regclass[]) name`);
  return Number(rows[0].bytes);
}
