/**
 * Reading and changing a mandate. Every change is decided and stored under one lock, which is what
 * makes it happen once.
 */
import type { Queries } from "../../db/connect.ts";
import { listEvents, type Stamp, SYSTEM, withJournal } from "../../db/events.ts";
import { databaseIdentity } from "../../db/runs.ts";
import type { MandateEvent, Notice } from "./events.ts";
import { Mandate } from "./state.ts";

/** Who acts, when and why. */
export type Action = Stamp & { reason?: string };

export interface Change {
  tx: Queries;
  /** Kept up to date by `record`. */
  mandate: Mandate;
  at: number;
  /** In the name of whoever acts, and with their reason, unless another `actor` is given. */
  record(event: MandateEvent, actor?: string): Promise<void>;
  notify(topic: Notice["topic"], text: string): Promise<void>;
}

export async function loadMandate(db: Queries, runId: string): Promise<Mandate> {
  return new Mandate(runId, await listEvents(db, runId));
}

/**
 * Runs `work` on the mandate as it stands at the time of the act. If `work` throws, nothing is
 * stored.
 */
export function changeMandate<T>(
  db: Queries,
  runId: string,
  { reason, ...stamp }: Action,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  return withJournal<MandateEvent, T>(db, runId, stamp, async ({ tx, rows, append }) => {
    const mandate = new Mandate(runId, rows);
    const record: Change["record"] = async (event, actor) =>
      mandate.apply(await append(actor ? event : { reason, ...event }, actor));
    const notify: Change["notify"] = (topic, text) =>
      // The seal keeps ids apart from those that a restored copy gives out.
      record(
        {
          kind: "notice",
          id: `notice-${rows[rows.length - 1].seal.slice(0, 20)}`,
          topic,
          text: `${mandate.name}: ${text}`,
        },
        SYSTEM,
      );
    const change = { tx, mandate, at: stamp.at, record, notify };
    await catchUp(change);
    return work(change);
  });
}

/**
 * Records what has become true without anyone acting, so that no change depends on a worker having
 * been up.
 */
async function catchUp({ tx, mandate, at, record, notify }: Change): Promise<void> {
  if (mandate.status === "running" && mandate.database !== (await databaseIdentity(tx))) {
    await record({ kind: "paused", reason: "The database was restored from a backup." }, SYSTEM);
    await notify(
      "restored",
      "paused, because its database was restored. Check the book and the last orders against the broker, then resume it.",
    );
  }
  const set = mandate.lastSet;
  if (set?.status === "proposed" && Date.parse(set.expiresAt) <= at) {
    await record({ kind: "expired", set: set.set }, SYSTEM);
    await notify(
      "expired",
      `the orders ${set.set} expired unanswered. \`mandate trigger\` makes new ones.`,
    );
  }
}
