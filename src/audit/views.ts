/** A run's views, whether it is in the database or in a bundle. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Database } from "../../db/connect.ts";
import { announce } from "../../db/liveness.ts";
import { findRun, type Run } from "../../db/runs.ts";
import { events, records, runs } from "../../db/schema.ts";
import { rebuildViews } from "../mandate/book/views.ts";
import { methodFor } from "../method/index.ts";
import { withDatabase } from "../services/platform.ts";
import { checkChain, checkResult } from "./checks/chain.ts";
import { checkSignatures } from "./checks/signatures.ts";
import type { AuditRecord } from "./record.ts";
import { isBundle, withSource } from "./source.ts";

/**
 * Views are SQL, so a bundle is read into a Postgres of its own, which is then removed. The user's
 * database never sees it. Its seals and signatures are checked, and nothing is recomputed.
 */
export async function withViews<T>(
  wanted: string,
  work: (db: Database, run: Run) => Promise<T>,
  kind?: Run["kind"],
): Promise<T> {
  if (!isBundle(wanted))
    return withDatabase(async (db) => work(db, await findRun(db, wanted, kind)));
  return withSource(wanted, async ({ audited, check }) => {
    checkChain(audited);
    const { runId, runKind, methodVersion } = audited.started;
    methodFor(methodVersion);
    if (runKind === "mandate") checkSignatures(audited.events);
    await check();
    const home = await mkdtemp(join(tmpdir(), "rebalancer-"));
    const env = { ...process.env, DATABASE_URL: "", REBALANCER_HOME: home };
    return withDatabase(async (db) => {
      await insertRecord(db, audited);
      await rebuildViews(db);
      // A bundle cannot tell whether a worker is up, so a mandate must not show as interrupted.
      const withdraw = await announce(db, runId);
      return findRun(db, runId, kind)
        .then((run) => work(db, run))
        .finally(withdraw);
    }, env).finally(() => rm(home, { recursive: true, force: true }));
  });
}

async function insertRecord(db: Database, audited: AuditRecord): Promise<void> {
  const { runId } = audited.started;
  await db.insert(runs).values({ id: runId, queue: runId });
  for (const record of audited.records) {
    await checkResult(audited, record);
    const { json, arrays } = await audited.content(record.digest);
    await db.$client.query("insert into store.results values ($1, $2, $3) on conflict do nothing", [
      record.digest,
      json,
      Buffer.from(arrays),
    ]);
    await db.insert(records).values(record);
  }
  // They come last, since a round that is sealed takes no more records.
  for (const event of audited.events) await db.insert(events).values(event);
}
