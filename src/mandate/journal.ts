/** Every change to a mandate is decided and stored under one lock, so that it happens once. */
import type { Queries } from "../../db/connect.ts";
import { type Journal, listEvents, type Stamp, SYSTEM, withJournal } from "../../db/events.ts";
import { databaseIdentity, findRun } from "../../db/runs.ts";
import { refreshViews } from "./book/views.ts";
import type { MandateEvent, Notice } from "./events.ts";
import { hasExpired } from "./orders/status.ts";
import { describePending } from "./signing/describe.ts";
import { checkUnsigned, isUnderSigners } from "./signing/rules.ts";
import { Pending, type Person, signedEvent } from "./signing/sign.ts";
import { Mandate } from "./state.ts";

/** Who acts, when and why. A dry run stores nothing. */
export type Action = Stamp & { reason?: string; dryRun?: boolean; person?: Person };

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
const NOT_IN_VIEWS = [
  "stamped",
  "notice",
  "notified",
  "archived",
  "delayed",
  "missed",
  "breaches-changed",
  "exported",
];

export async function loadMandate(db: Queries, runId: string): Promise<Mandate> {
  return new Mandate(runId, await listEvents(db, runId));
}

/** For an id that a user gave. */
export async function findMandate(db: Queries, runId: string): Promise<Mandate> {
  return loadMandate(db, (await findRun(db, runId, "mandate")).runId);
}

/**
 * Runs `work` on the mandate as it is at the time of the action. If it throws, nothing is stored,
 * except for a signature that is `Pending`.
 */
export async function changeMandate<T>(
  db: Queries,
  runId: string,
  { reason, dryRun, person, ...stamp }: Action,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  const outcome = await withJournal(
    db,
    runId,
    stamp,
    async ({ tx, rows, append }: Journal<MandateEvent>) => {
      const mandate = new Mandate(runId, rows);
      const known = rows.length;
      const after = mandate.seal;
      const record: Change["record"] = async (given, named) => {
        let event = named ? given : { reason, ...given };
        let actor = named;
        if (!dryRun && isUnderSigners(mandate, event)) {
          if (person && !named)
            ({ event, actor } = signedEvent(mandate, event, person, stamp.at, after));
          else {
            checkUnsigned(mandate, event, stamp.at);
            actor = SYSTEM;
          }
        }
        mandate.apply(await append(event, actor, dryRun));
        if (event.kind !== "endorsed") return;
        const waiting = describePending(mandate, event.action, stamp.at);
        await notify("signature-needed", waiting);
        throw new Pending(waiting);
      };
      const notify: Change["notify"] = (topic, text) => {
        // The seal keeps ids apart from those that a restored copy gives out.
        const id = `notice-${rows[rows.length - 1].seal.slice(0, 20)}`;
        return record({ kind: "notice", id, topic, text: `${mandate.name}: ${text}` }, SYSTEM);
      };
      const change = { tx, mandate, at: stamp.at, record, notify };
      await catchUp(change);
      const result = await work(change).catch((error) =>
        error instanceof Pending ? error : Promise.reject(error),
      );
      if (!dryRun && rows.slice(known).some(({ kind }) => !NOT_IN_VIEWS.includes(kind)))
        await refreshViews(tx, mandate);
      return result;
    },
  );
  if (outcome instanceof Pending) throw outcome;
  return outcome;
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
  if (set && hasExpired(set, at)) {
    await record({ kind: "expired", set: set.set }, SYSTEM);
    const text = `the orders ${set.set} expired unanswered. \`mandate trigger\` makes new ones.`;
    await notify("expired", text);
  }
}
