/** Every change to a mandate is decided and stored under one lock, so that it happens once. */
import type { Queries } from "../../db/connect.ts";
import { type Journal, listEvents, type Stamp, SYSTEM, withJournal } from "../../db/events.ts";
import { databaseIdentity } from "../../db/runs.ts";
import { refreshViews } from "./book/views.ts";
import type { MandateEvent, Notice } from "./events.ts";
import { Mandate } from "./state.ts";

/** Who acts, when and why. A dry run stores nothing. */
export type Action = Stamp & { reason?: string; dryRun?: boolean };

export interface Change {
  tx: Queries;
  /** Kept up to date by `record`. */
  mandate: Mandate;
  at: number;
  /** In the name of whoever acts, and with their reason, unless another `actor` is given. */
  record(event: MandateEvent, actor?: string): Promise<void>;
  notify(topic: Notice["topic"], text: string): Promise<void>;
}

/** The events that no derived row depends on. */
const UNSHOWN = ["notice", "notified", "archived", "delayed", "missed", "checked", "exported"];

export async function loadMandate(db: Queries, runId: string): Promise<Mandate> {
  return new Mandate(runId, await listEvents(db, runId));
}

/** Runs `work` on the mandate as it is at the time of the action. If it throws, nothing is stored. */
export function changeMandate<T>(
  db: Queries,
  runId: string,
  { reason, dryRun, ...stamp }: Action,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  return withJournal(db, runId, stamp, async ({ tx, rows, append }: Journal<MandateEvent>) => {
    const mandate = new Mandate(runId, rows);
    const known = rows.length;
    const record: Change["record"] = async (event, actor) =>
      mandate.apply(await append(actor ? event : { reason, ...event }, actor, dryRun));
    const notify: Change["notify"] = (topic, text) => {
      // The seal keeps ids apart from those that a restored copy gives out.
      const id = `notice-${rows[rows.length - 1].seal.slice(0, 20)}`;
      return record({ kind: "notice", id, topic, text: `${mandate.name}: ${text}` }, SYSTEM);
    };
    const change = { tx, mandate, at: stamp.at, record, notify };
    await catchUp(change);
    const result = await work(change);
    if (!dryRun && rows.slice(known).some(({ kind }) => !UNSHOWN.includes(kind)))
      await refreshViews(tx, mandate);
    return result;
  });
}

/** Records what has become true with no one acting, so that no change needs a worker to be up. */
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
    const text = `the orders ${set.set} expired unanswered. \`mandate trigger\` makes new ones.`;
    await notify("expired", text);
  }
}
