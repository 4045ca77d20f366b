/** Which results make up a run. */
import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { digestEncoded, digestValue, encode, type Id } from "../src/core/encoding.ts";
import type { Market } from "../src/core/market/panel.ts";
import type { Plan } from "../src/method/plan.ts";
import { HEAVY_KINDS } from "../src/method/steps/index.ts";
import { batched, prepared } from "./batch.ts";
import type { Queries } from "./connect.ts";
import { type Result, remember } from "./results.ts";
import { records } from "./schema.ts";

export type RunRecord = typeof records.$inferSelect;

function inRound(runId: string, round: string, ...more: SQL[]): SQL | undefined {
  return and(eq(records.runId, runId), eq(records.round, round), ...more);
}

interface Addition {
  record: Omit<RunRecord, "recordedAt">;
  result?: Result;
  key?: string;
}

/** A larger result has a statement to itself, since Postgres takes at most 1 GB in one. */
const LARGE_BYTES = 4 << 20;

const GIVEN = `rows from (jsonb_to_recordset($1) as ("runId" text, round text, kind text, date date, strategy text, digest text,
    attempt integer, seconds float8, cached boolean, key text, body jsonb, start integer, size integer))
  with ordinality given(run_id)`;

// Rows go in by their keys' order, so that two statements never wait for each other.
const insertRecords = prepared(
  "insert records",
  `with given as (select * from ${GIVEN}),
  stored as (
    insert into store.results (digest, body, arrays)
    select digest, body, substr($2::bytea, start + 1, size) from given where body is not null order by digest on conflict do nothing),
  cached as (
    insert into store.cache (key, digest) select key, digest from given where key is not null order by key on conflict do nothing),
  trained as (delete from store.checkpoints where key in (select key from given where kind = 'forecast'))
  insert into store.records (run_id, round, kind, date, strategy, digest, attempt, seconds, cached)
  select run_id, round, kind, date, strategy, digest, attempt, seconds, cached from given
  order by round, kind, date, strategy, ordinality on conflict do nothing`,
);

const selectFirstStored = prepared<{ digest: string }>(
  "select stored",
  `select (
    select digest from store.records
    where (run_id, round, kind, date, strategy) = (given.run_id, given.round, given.kind, given.date, given.strategy)) as digest
  from ${GIVEN} order by ordinality`,
);

const addBatch = batched(async (db, additions: Addition[]): Promise<string[]> => {
  let start = 0;
  const rows = additions.map(({ record, result, key }) => {
    const size = result?.arrays.length ?? 0;
    const fields = JSON.stringify({ ...record, key, start, size });
    start += size;
    return `{"body":${result?.json ?? null},${fields.slice(1)}`;
  });
  const arrays = Buffer.concat(additions.flatMap(({ result }) => result?.arrays ?? []));
  const given = additions.map(({ record }) => record);
  const { rowCount } = await insertRecords(db, `[${rows.join()}]`, arrays);
  const stored =
    rowCount === given.length ? given : (await selectFirstStored(db, JSON.stringify(given))).rows;
  return stored.map(({ digest }) => digest);
});

/**
 * Adds a record to its run, together with its `result` if that is new and the cache's `key` to it,
 * in one statement. Where two attempts race, the first wins, and both get its digest.
 */
export function addRecord(
  db: Queries,
  record: Addition["record"],
  result?: Result,
  key?: string,
): Promise<string> {
  if (result) remember(result);
  const alone = result && result.arrays.length > LARGE_BYTES ? result.digest : "";
  const group = `${record.runId}/${record.round}/${record.kind}/${alone}`;
  return addBatch(db, { record, result, key }, group);
}

/** Records a value that no formula computed. */
export function addValue<T>(
  db: Queries,
  place: Pick<RunRecord, "runId" | "round" | "kind" | "date" | "strategy">,
  value: T,
): Promise<Id<T>> {
  const encoded = encode(value);
  const digest = digestEncoded(encoded);
  return addRecord(
    db,
    { ...place, digest, attempt: 1, seconds: 0, cached: false },
    { ...encoded, digest },
  );
}

/** Stores a plan with the data that it names, so that the work no longer depends on any file. */
export function addPlan(
  db: Queries,
  runId: string,
  round: string,
  plan: Plan,
  market: Market,
): Promise<Id<Plan>> {
  const place = { runId, round, date: plan.periods[0].date, strategy: "" };
  return db.transaction(async (tx) => {
    await addValue(tx, { ...place, kind: "market" }, market);
    return addValue(tx, { ...place, kind: "plan" }, plan);
  });
}

export async function findPlan<Kind extends Plan>(
  db: Queries,
  runId: string,
  round = "",
): Promise<Id<Kind>> {
  const [row] = await db
    .select({ digest: records.digest })
    .from(records)
    .where(inRound(runId, round, eq(records.kind, "plan")));
  return row?.digest;
}

/** By date, kind and strategy, in the same order under every collation. */
export function listRecords(db: Queries, runId: string, round = ""): Promise<RunRecord[]> {
  return db
    .select()
    .from(records)
    .where(inRound(runId, round))
    .orderBy(records.date, sql`${records.kind} collate "C"`, sql`${records.strategy} collate "C"`);
}

/** By kind, the results of the decision on `date`. A record of another day is no part of it. */
export function resultsOn(rows: RunRecord[], date: string): Map<string, string> {
  return new Map(rows.filter((row) => row.date === date).map(({ kind, digest }) => [kind, digest]));
}

/**
 * What an event holds of a round's records, to bring them under the seal: all of each, times and
 * attempts too.
 */
export function digestRecords(rows: RunRecord[]): string {
  return digestValue(rows.map((row) => ({ ...row, recordedAt: row.recordedAt.toISOString() })));
}

/** A run's progress: the months booked, and the heavy steps begun, one a kind and month. */
export async function countProgress(
  db: Queries,
  runId: string,
): Promise<{ months: number; heavySteps: number }> {
  const [row] = await db
    .select({
      months: sql<number>`greatest(count(distinct ${records.date}) filter (where ${records.kind} = 'valuation') - 1, 0)::integer`,
      heavySteps: sql<number>`(count(distinct (${records.date}, ${records.kind})) filter (where ${inArray(records.kind, HEAVY_KINDS)}))::integer`,
    })
    .from(records)
    .where(eq(records.runId, runId));
  return row;
}
