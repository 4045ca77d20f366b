import { randomUUID } from "node:crypto";
import { and, desc, eq, sql } from "drizzle-orm";
import type { Settings } from "../src/config/settings.ts";
import { VERSIONS } from "../src/config/versions.ts";
import { InputError } from "../src/core/errors.ts";
import type { Market } from "../src/core/market/panel.ts";
import type { Plan } from "../src/method/plan.ts";
import { LOCK_HOLDER_TIMEOUT, type Queries } from "./connect.ts";
import { type Journal, operator, type Stamp, SYSTEM, withJournal } from "./events.ts";
import { addPlan, digestRecords, listRecords } from "./records.ts";
import { deletions, runs, runsView } from "./schema.ts";

/** A row of the view `runs`. */
export type Run = typeof runsView.$inferSelect;

/** Every run's first event. */
export interface Started {
  kind: "started";
  runKind: Run["kind"];
  name?: string;
  sweep?: string;
  settings: Settings;
  methodVersion: number;
  /** Of the software that started it. */
  versions?: typeof VERSIONS;
}

type Ending =
  { kind: "completed"; digest: string } | { kind: "failed"; error: string } | { kind: "cancelled" };

/** Adds a run on `queue`, or else on a queue of its own. */
export function createRun(
  db: Queries,
  started: Started,
  stamp: Stamp,
  queue?: string,
  id: string = randomUUID(),
): Promise<string> {
  return db.transaction(async (tx) => {
    await tx.insert(runs).values({ id, queue: queue ?? id });
    await withJournal(tx, id, stamp, ({ append }: Journal<Started>) =>
      append({ ...started, versions: VERSIONS }),
    );
    return id;
  });
}

/**
 * Stores backtests with the data that they read; several make a sweep. They show as interrupted
 * until they are launched.
 */
export function createBacktests(
  db: Queries,
  planned: { plan: Plan; market: Market }[],
): Promise<string[]> {
  const sweep = planned.length > 1 ? `sweep-${randomUUID()}` : undefined;
  const { actor, at } = operator();
  return db.transaction(async (tx) => {
    const runIds: string[] = [];
    for (const [position, { plan, market }] of planned.entries()) {
      const { settings, methodVersion } = plan;
      const started: Started = {
        kind: "started",
        runKind: "backtest",
        name: settings.name ?? sweep?.slice(0, 14),
        sweep,
        settings,
        methodVersion,
      };
      // A millisecond apart, which keeps them in order.
      runIds.push(await createRun(tx, started, { actor, at: at + position }));
      await addPlan(tx, runIds[position], "", plan, market);
    }
    return runIds;
  });
}

/**
 * The workflow that executes a backtest, and all the runs that it executes, in order: that one, or
 * those of its sweep.
 */
export async function findJob(
  db: Queries,
  runId: string,
): Promise<{ workflowId: string; runs: Run[] }> {
  const run = await getRun(db, runId);
  if (!run.sweep) return { workflowId: runId, runs: [run] };
  return {
    workflowId: run.sweep,
    runs: await db
      .select()
      .from(runsView)
      .where(eq(runsView.sweep, run.sweep))
      .orderBy(runsView.startedAt),
  };
}

/** Newest first. */
export function listRuns(
  db: Queries,
  { kind, status }: Partial<Pick<Run, "kind" | "status">> = {},
): Promise<Run[]> {
  const wanted = and(kind && eq(runsView.kind, kind), status && eq(runsView.status, status));
  return db.select().from(runsView).where(wanted).orderBy(desc(runsView.startedAt));
}

export async function getRun(db: Queries, runId: string): Promise<Run> {
  const [run] = await db.select().from(runsView).where(eq(runsView.runId, runId));
  if (!run)
    throw new InputError(
      `The run ${runId} has been deleted. \`rebalancer runs\` lists those that remain.`,
    );
  return run;
}

/**
 * The run of that `kind` that a user means by `last`, an id, a name (its newest run) or a unique
 * start of an id.
 */
export async function findRun(db: Queries, text: string, kind?: Run["kind"]): Promise<Run> {
  const all = await listRuns(db, { kind });
  const exact =
    text === "last"
      ? all[0]
      : (all.find(({ runId }) => runId === text) ?? all.find(({ name }) => name === text));
  const matches = exact
    ? [exact]
    : all.filter(({ runId }) => text !== "" && runId.startsWith(text));
  if (matches.length === 1) return matches[0];
  const problem =
    matches.length > 1
      ? `${matches.length} runs' ids start with "${text}"`
      : `No ${kind ?? "run"} matches "${text}"`;
  const scope =
    kind === "backtest" ? ", and `rebalancer mandate` has the commands for mandates" : "";
  throw new InputError(`${problem}. \`rebalancer runs\` lists the runs${scope}.`);
}

function isOpen({ rows }: Pick<Journal<Ending>, "rows">): boolean {
  return ["started", "resumed"].includes(rows.at(-1)?.kind ?? "");
}

/** Opens a failed backtest again, and says whether it had failed. */
export function reopenRun(db: Queries, runId: string): Promise<boolean> {
  return withJournal(
    db,
    runId,
    operator(),
    async ({ rows, append }) =>
      rows.at(-1)?.kind === "failed" && Boolean(await append({ kind: "resumed" })),
  );
}

export async function moveRun(db: Queries, runId: string, queue: string): Promise<void> {
  await db.update(runs).set({ queue }).where(eq(runs.id, runId));
}

/** Ends a backtest and seals its records, and says whether it did: the first ending wins. */
export function endRun(
  db: Queries,
  runId: string,
  ending: Ending,
  stamp: Stamp = operator(SYSTEM),
): Promise<boolean> {
  return withJournal(
    db,
    runId,
    stamp,
    async (journal: Journal<Ending & { round: string; records: string }>) => {
      if (!isOpen(journal)) return false;
      // This waits for the records that are being written, and holds back any more.
      await journal.tx.select().from(runs).where(eq(runs.id, runId)).for("update");
      await journal.append({
        ...ending,
        round: "",
        records: digestRecords(await listRecords(journal.tx, runId)),
      });
      return true;
    },
  );
}

/**
 * Removes an ended backtest and leaves a note that it existed. Its results stay in the cache until
 * they are pruned.
 */
export function deleteRun(db: Queries, runId: string): Promise<void> {
  return withJournal(db, runId, operator(), async (journal) => {
    if (isOpen(journal))
      throw new InputError(
        `The run ${runId} has not ended. Cancel it first: rebalancer cancel ${runId.slice(0, 8)}`,
      );
    // Deleting poor trials must not raise the deflated Sharpe ratio of the rest, so it goes on
    // counting them.
    const trials = sql`(select jsonb_agg(t) from store.run_trials t where run_id = ${runId})`;
    const note = { ...(await getRun(journal.tx, runId)), deletedBy: operator().actor, trials };
    await journal.tx.insert(deletions).values(note);
    await journal.tx.delete(runs).where(eq(runs.id, runId));
  });
}

/** Tells this database from any copy of it that was restored from a dump. */
export async function databaseIdentity(db: Queries): Promise<string> {
  const { rows } =
    await db.execute(sql`select system_identifier || '/' || 'store.events'::regclass::oid || '/' || oid as identity
    from pg_control_system(), pg_database where datname = current_database()`);
  return rows[0].identity as string;
}

/** Runs `work` while no one else holds the lock of this name. */
export function withLock<T>(
  db: Queries,
  name: string,
  work: (tx: Queries) => Promise<T>,
): Promise<T> {
  return db.transaction(async (tx) => {
    await tx.execute(LOCK_HOLDER_TIMEOUT);
    await tx.execute(sql`select pg_advisory_xact_lock(hashtext(${name}))`);
    return work(tx);
  });
}
