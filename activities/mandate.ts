import { SYSTEM, withJournal } from "../db/events.ts";
import { digestRecords, listRecords } from "../db/records.ts";
import { type DueTasks, runDueTasks } from "../src/mandate/due-tasks.ts";
import type { MandateEvent } from "../src/mandate/events.ts";
import { deliver, settleNotice } from "../src/mandate/notices.ts";
import type { Resources } from "./resources.ts";

export async function attendMandate({ db, now }: Resources, runId: string): Promise<DueTasks> {
  return runDueTasks(db, runId, await now());
}

export async function deliverNotice(
  { db, now }: Resources,
  runId: string,
  id: string,
): Promise<void> {
  await deliver(db, runId, id, await now());
}

export async function giveUpNotice(
  { db, now }: Resources,
  runId: string,
  id: string,
  reason: string,
): Promise<void> {
  await settleNotice(db, runId, id, await now(), reason);
}

/**
 * Brings the history of the mandate's own workflow under the seal, as its execution is about to
 * end. The workflow gives the `date`, so that a retry on another day adds no second record.
 */
export async function archiveMandate(
  { db, now, keepHistory }: Resources,
  runId: string,
  round: string,
  date: string,
): Promise<void> {
  await keepHistory({ runId, round, date });
  await withJournal<MandateEvent, void>(
    db,
    runId,
    { actor: SYSTEM, at: await now() },
    async ({ tx, rows, append }) => {
      if (rows.some(({ body }) => "round" in body && body.round === round)) return;
      await append({
        kind: "archived",
        round,
        records: digestRecords(await listRecords(tx, runId, round)),
      });
    },
  );
}
