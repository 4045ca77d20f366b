/** The rows that views show of a mandate's ledger. They follow from its events, and can be rebuilt. */
import { createHash } from "node:crypto";
import { VERSIONS } from "../src/config/versions.ts";
import type { Queries } from "./connect.ts";
import { migrationFiles } from "./migrate.ts";

/** Like a record with its result, so that views read both alike. */
export interface Derived {
  kind: string;
  date: string;
  strategy: string;
  body: unknown;
}

/** Stored with the rows, since another release may derive different ones. */
function release(): string {
  return `${VERSIONS["esg-rebalancer"]}/${migrationFiles().length}`;
}

function withRelease(rows: Derived[]): Derived[] {
  return [...rows, { kind: "release", date: "1970-01-01", strategy: release(), body: {} }];
}

const GIVEN =
  "jsonb_to_recordset($2) g(kind text, date date, strategy text, body jsonb, digest text)";

/** Replaces a run's rows, writing only those that have changed. */
export async function storeDerived(
  { $client }: Queries,
  runId: string,
  rows: Derived[],
): Promise<void> {
  const texts = withRelease(rows).map((row) => JSON.stringify(row));
  const wanted = new Map(
    texts.map((text) => [createHash("sha256").update(text).digest("hex"), text]),
  );
  const unchanged = await $client.query(
    `with removed as (delete from store.derived where run_id = $1 and digest <> all($2))
    select digest from store.derived where run_id = $1`,
    [runId, [...wanted.keys()]],
  );
  for (const { digest } of unchanged.rows) wanted.delete(digest);
  const added = [...wanted].map(([digest, text]) => `{"digest":"${digest}",${text.slice(1)}`);
  await $client.query(`insert into store.derived select $1, g.* from ${GIVEN}`, [
    runId,
    `[${added}]`,
  ]);
}

/** The first row that is stored but not among `rows`, or the reverse. */
export async function findAlteredRow(
  { $client }: Queries,
  runId: string,
  rows: Derived[],
): Promise<Pick<Derived, "kind" | "date"> | undefined> {
  const found = await $client.query(
    `select kind, date::text from (select * from store.derived where run_id = $1) d
    full join ${GIVEN} using (kind, date, strategy) where d.body is distinct from g.body limit 1`,
    [runId, JSON.stringify(withRelease(rows))],
  );
  return found.rows[0];
}

/** The mandates whose rows this release has not derived. */
export async function listUnderived({ $client }: Queries): Promise<string[]> {
  const { rows } = await $client.query(
    `select run_id from store.events e where seq = 1 and body ->> 'runKind' = 'mandate' and not exists (
      select from store.derived where run_id = e.run_id and kind = 'release' and strategy = $1)`,
    [release()],
  );
  return rows.map((row) => row.run_id);
}
