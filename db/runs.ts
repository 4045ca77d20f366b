import { randomUUID } from "node:crypto";
import { and, desc, eq, inArray, sql } from "drizzle-orm";
import type { Plan } from "../src/config/plan.ts";
import { digestEncoded, encode, type Id } from "../src/core/encoding.ts";
import { InputError } from "../src/core/errors.ts";
import type { Market } from "../src/core/market/panel.ts";
import type { Database } from "./connect.ts";
import { resultRow } from "./results.ts";
import { deletions, type Ending, results, runs, runsView } from "./schema.ts";

/** A row of the view `runs`. */
export type Run = typeof runsView.$inferSelect;

/** Stores a backtest with the data that it read. It shows as interrupted until it is launched. */
export function createRun(db: Database, plan: Plan, market: Market): Promise<string> {
  return db.transaction(async (tx) => {
    const rows = [market, plan].map(encode).map((encoded) => resultRow({ ...encoded, digest: digestEncoded(encoded) }));
    await tx.insert(results).values(rows).onConflictDoNothing();
    const id = randomUUID();
    const { name } = plan.settings;
    await tx
      .insert(runs)
      .values({ id, name, kind: "backtest", status: "running", queue: id, market: plan.market, plan: rows[1].digest });
    return id;
  });
}

/** Newest first. */
export function listRuns(db: Database, status?: Run["status"]): Promise<Run[]> {
  return db
    .select()
    .from(runsView)
    .where(status && eq(runsView.status, status))
    .orderBy(desc(runsView.startedAt));
}

export async function getRun(db: Database, runId: string): Promise<Run> {
  const [run] = await db.select().from(runsView).where(eq(runsView.runId, runId));
  if (!run) throw new InputError(`The run ${runId} has been deleted. \`rebalancer runs\` lists those that remain.`);
  return run;
}

/** The run that a user means by `last`, an id, a name (its newest run) or a unique start of an id. */
export async function findRun(db: Database, text: string): Promise<Run> {
  const all = await listRuns(db);
  const exact =
    text === "last" ? all[0] : (all.find(({ runId }) => runId === text) ?? all.find(({ name }) => name === text));
  const matches = exact ? [exact] : all.filter(({ runId }) => text !== "" && runId.startsWith(text));
  if (matches.length === 1) return matches[0];
  if (all.length === 0)
    throw new InputError(`No run matches "${text}": there are none yet. Start one with \`rebalancer backtest\`.`);
  const problem =
    matches.length > 1 ? `${matches.length} runs' ids start with "${text}"` : `No run has the id or name "${text}"`;
  throw new InputError(`${problem}. \`rebalancer runs\` lists them.`);
}

export async function planOf(db: Database, runId: string): Promise<Id<Plan>> {
  return (await db.select({ plan: runs.plan }).from(runs).where(eq(runs.id, runId)))[0].plan;
}

/**
 * Marks an unfinished run as running on `queue`, if `start` succeeds; it is told whether the run had failed.
 * The row is locked meanwhile, so that launching, cancelling and deleting take turns.
 */
export function assignRun(
  db: Database,
  runId: string,
  queue: string,
  start: (failed: boolean) => Promise<void>,
): Promise<void> {
  return db.transaction(async (tx) => {
    const unfinished = and(eq(runs.id, runId), inArray(runs.status, ["running", "failed"]));
    const [run] = await tx.select({ status: runs.status }).from(runs).where(unfinished).for("no key update");
    if (!run) return;
    await start(run.status === "failed");
    await tx.update(runs).set({ queue, status: "running", error: null, endedAt: null }).where(unfinished);
  });
}

/** Ends a running run, and says whether it did: the first ending stands. */
export async function endRun(
  db: Database,
  runId: string,
  ending: { status: Ending; digest?: string; error?: string },
): Promise<boolean> {
  const running = and(eq(runs.id, runId), eq(runs.status, "running"));
  return Boolean(
    (
      await db
        .update(runs)
        .set({ ...ending, endedAt: sql`now()` })
        .where(running)
    ).rowCount,
  );
}

/** Removes an ended run and leaves a note that it existed. Its results stay in the cache until they are pruned. */
export function deleteRun(db: Database, runId: string, deletedBy: string): Promise<void> {
  return db.transaction(async (tx) => {
    const [run] = await tx.delete(runs).where(eq(runs.id, runId)).returning();
    if (run?.status === "running") {
      throw new InputError(`The run ${runId} has not ended. Cancel it first: rebalancer cancel ${runId.slice(0, 8)}`);
    }
    if (run) await tx.insert(deletions).values({ ...run, runId, deletedBy });
  });
}
