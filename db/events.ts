/** A run's events: appended, never changed, and chained into its seal. */
import { userInfo } from "node:os";
import { eq } from "drizzle-orm";
import { digestValue } from "../src/core/encoding.ts";
import { LOCK_HOLDER_TIMEOUT, type Queries } from "./connect.ts";
import { events, runs } from "./schema.ts";

export type EventRow = typeof events.$inferSelect;

/** Who acts, and when, in milliseconds since 1970. */
export interface Stamp {
  actor: string;
  at: number;
}

export const SYSTEM = "system";

/** The named person, or else the operating system's user, at the present time. */
export function operator(name?: string): Stamp {
  try {
    return { actor: name ?? userInfo().username, at: Date.now() };
  } catch {
    // A container may run under a user that has no name.
    return { actor: `uid ${process.getuid?.()}`, at: Date.now() };
  }
}

export function computeSeal(
  previous: string | undefined,
  { runId, seq, at, actor, kind, body }: Omit<EventRow, "seal">,
): string {
  return digestValue({ previous, runId, seq, at: at.toISOString(), actor, kind, body });
}

export function listEvents(db: Queries, runId: string): Promise<EventRow[]> {
  return db.select().from(events).where(eq(events.runId, runId)).orderBy(events.seq);
}

/** A run's events under a lock, so that whoever decides from them also appends next. */
export interface Journal<Body extends { kind: string }> {
  tx: Queries;
  rows: EventRow[];
  /** A dry run adds it only to `rows`. */
  append(body: Body, actor?: string, dryRun?: boolean): Promise<EventRow>;
}

/**
 * Does `work` in one transaction, while no one else can append to the run. A deleted run has no
 * rows.
 */
export function withJournal<Body extends { kind: string }, T>(
  db: Queries,
  runId: string,
  stamp: Stamp,
  work: (journal: Journal<Body>) => Promise<T>,
): Promise<T> {
  return db.transaction(async (tx) => {
    await tx.execute(LOCK_HOLDER_TIMEOUT);
    await tx.select().from(runs).where(eq(runs.id, runId)).for("no key update");
    const rows = await listEvents(tx, runId);
    async function append(
      { kind, ...body }: Body,
      actor = stamp.actor,
      dryRun = false,
    ): Promise<EventRow> {
      const event = { runId, seq: rows.length + 1, at: new Date(stamp.at), actor, kind, body };
      const row = { ...event, seal: computeSeal(rows.at(-1)?.seal, event) };
      if (!dryRun) await tx.insert(events).values(row);
      rows.push(row);
      return row;
    }
    return work({ tx, rows, append });
  });
}

export async function eventsAfter(db: Queries, runId: string, seal: string): Promise<EventRow[]> {
  const rows = await listEvents(db, runId);
  return rows.slice(rows.findIndex((row) => row.seal === seal) + 1);
}
