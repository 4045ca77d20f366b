/** Values stored under their own digest, the cache that leads to them, and training checkpoints. */
import { eq, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import { canonicalJson, decode, digestEncoded, type Encoded, type Id } from "../src/core/encoding.ts";
import { SetupError } from "../src/core/errors.ts";
import type { Queries } from "./connect.ts";
import { cache, checkpoints, results } from "./schema.ts";

export interface Result extends Encoded {
  digest: string;
}

/** Postgres sends bytes as hexadecimal text, and a JavaScript string holds only so much. */
const SLICE_BYTES = 64 << 20;

// A digest always names the same value, so memory never goes stale.
const recent = new LRUCache<string, Encoded>({
  max: 300,
  maxSize: 1 << 30,
  sizeCalculation: ({ json, arrays }) => json.length + arrays.length,
});

/** The row for a result, which is also kept in memory for the steps that follow. */
export function resultRow({ digest, json, arrays }: Result): typeof results.$inferInsert {
  recent.set(digest, { json, arrays });
  return { digest, body: sql`${json}::jsonb`, arrays };
}

export async function loadEncoded(db: Queries, digest: string): Promise<Encoded> {
  const known = recent.get(digest);
  if (known) return known;
  const stored = await readResult(db, digest);
  if (!stored)
    throw new SetupError(`The stored result ${digest} is gone. Check that every worker has the same DATABASE_URL.`);
  if (digestEncoded(stored) !== digest) {
    throw new SetupError(
      `The stored result ${digest} no longer has that digest: it was changed. Restore the database from a backup.`,
    );
  }
  recent.set(digest, stored);
  return stored;
}

export async function load<T>(db: Queries, id: Id<T>): Promise<T> {
  return decode(await loadEncoded(db, id));
}

/** A result as it is stored, unchecked. */
export async function readResult(db: Queries, digest: string): Promise<Encoded | undefined> {
  const slices: Uint8Array[] = [];
  let body: unknown;
  do {
    const slice = sql<Uint8Array>`substr(${results.arrays}, ${slices.length * SLICE_BYTES + 1}, ${SLICE_BYTES})`;
    const [row] = await db.select({ body: results.body, slice }).from(results).where(eq(results.digest, digest));
    if (!row) return undefined;
    body = row.body;
    slices.push(row.slice);
  } while (slices[slices.length - 1].length === SLICE_BYTES);
  return { json: canonicalJson(body), arrays: Buffer.concat(slices) };
}

export async function findCached(db: Queries, key: string): Promise<string | undefined> {
  const [row] = await db.select({ digest: cache.digest }).from(cache).where(eq(cache.key, key));
  return row?.digest;
}

export async function loadCheckpoint(db: Queries, key: string): Promise<Uint8Array | undefined> {
  const [row] = await db.select({ state: checkpoints.state }).from(checkpoints).where(eq(checkpoints.key, key));
  return row?.state;
}

export async function saveCheckpoint(db: Queries, key: string, state: Uint8Array): Promise<void> {
  await db
    .insert(checkpoints)
    .values({ key, state })
    .onConflictDoUpdate({ target: checkpoints.key, set: { state: sql`excluded.state` } });
}
