/** Values stored under their own digest, the cache that leads to them, and training checkpoints. */
import { eq, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import {
  canonicalJson,
  decode,
  digestEncoded,
  type Encoded,
  type Id,
} from "../src/core/encoding.ts";
import { SetupError } from "../src/core/errors.ts";
import { batched, prepared } from "./batch.ts";
import type { Queries } from "./connect.ts";
import { checkpoints } from "./schema.ts";

export interface Result extends Encoded {
  digest: string;
}

/** Postgres sends bytes as hexadecimal text, and a JavaScript string holds only so much. */
const SLICE_BYTES = 64 << 20;
const RECENT_BYTES = 192 << 20;

// A digest always names the same value, so memory never goes stale.
const recent = new LRUCache<string, Encoded>({
  max: 300,
  maxSize: RECENT_BYTES,
  // However large they are, the market and a few windows must fit, or each step would fetch them.
  sizeCalculation: ({ json, arrays }) => Math.min(json.length + arrays.length, RECENT_BYTES / 6),
});

/** Keeps a new result in memory, for the steps that follow. */
export function remember({ digest, json, arrays }: Result): void {
  recent.set(digest, { json, arrays });
}

export async function loadEncoded(db: Queries, digest: string): Promise<Encoded> {
  const known = recent.get(digest);
  if (known) return known;
  const stored = await readResult(db, digest);
  if (!stored)
    throw new SetupError(
      `The stored result ${digest} is gone. Check that every worker has the same DATABASE_URL.`,
    );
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

const selectSlices = prepared<{ digest: string; body: unknown; slice: Buffer; size: number }>(
  "select slices",
  `select digest, body, length(arrays) as size,
    substr(arrays, $2::integer + 1, ${SLICE_BYTES}) as slice
  from unnest($1::text[]) wanted(digest),
    lateral (select body, arrays from store.results where digest = wanted.digest offset 0) found`,
);

/** A result as it is stored, unchecked. */
export const readResult = batched(async (db, digests: string[]) => {
  const found = new Map<string, Encoded>();
  const { rows } = await selectSlices(db, [...new Set(digests)], 0);
  for (const { digest, body, slice, size } of rows) {
    const slices = [slice];
    for (let offset = SLICE_BYTES; offset < size; offset += SLICE_BYTES)
      slices.push((await selectSlices(db, [digest], offset)).rows[0].slice);
    found.set(digest, { json: canonicalJson(body), arrays: Buffer.concat(slices) });
  }
  return digests.map((digest) => found.get(digest));
});

// A subquery, since a join planned while the table was small would go on reading all of it.
const selectCached = prepared<{ digest: string | null }>(
  "select cached",
  `select (select digest from store.cache where key = wanted.key) as digest
  from unnest($1::text[]) with ordinality wanted(key, position) order by position`,
);

/** The digest of the result that a cache's key leads to, if any. */
export const findCached = batched(async (db, keys: string[]) =>
  (await selectCached(db, keys)).rows.map(({ digest }) => digest ?? undefined),
);

export async function loadCheckpoint(db: Queries, key: string): Promise<Uint8Array | undefined> {
  const [row] = await db.select().from(checkpoints).where(eq(checkpoints.key, key));
  return row?.state;
}

export async function saveCheckpoint(db: Queries, key: string, state: Uint8Array): Promise<void> {
  await db
    .insert(checkpoints)
    .values({ key, state })
    .onConflictDoUpdate({ target: checkpoints.key, set: { state: sql`excluded.state` } });
}
