/**
 * The report, and then the dashboard and the documented queries with a hundred runs stored. It
 * needs a build.
 */
import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Database, openDatabase } from "../db/connect.ts";
import { dashboard } from "../src/server/dashboard/routes.ts";
import { acquireServices } from "../src/services/index.ts";
import { bundleFiles } from "./data.ts";
import { type Row, scratch, time } from "./harness.ts";

const ROOT = resolve(import.meta.dirname, "..");
const RUNS = 100;
const env = {
  ...process.env,
  REBALANCER_HOME: join(scratch, "report"),
  DATABASE_URL: "",
  TEMPORAL_ADDRESS: "",
};

function rebalancer(...args: string[]): { runId: string } {
  const command = [join(ROOT, "dist/src/cli/main.js"), ...args, "--json"];
  return JSON.parse(
    execFileSync(process.execPath, command, { env, encoding: "utf8", stdio: "pipe" }),
  );
}

export async function reportRows(): Promise<Row[]> {
  // Less training, and fewer scenarios and moves of the swarm, leave the stored results about as
  // large.
  const quick = ["forecast.epochs=5", "bootstrap.scenarios=1000", "search.iterations=50"].flatMap(
    (text) => ["--set", text],
  );
  const data = Object.entries(bundleFiles("dow")).flatMap(([role, file]) => [`--${role}`, file]);
  const { runId } = rebalancer("backtest", ...data, "--name", "dow", ...quick);
  const file = join(scratch, "dow.html");
  const seconds = await time(() => rebalancer("report", runId, "--out", file));
  const note = `${(statSync(file).size / 1e6).toFixed(2)} MB; the whole command, with Postgres's start and stop`;

  const services = await acquireServices("postgres", env);
  const db = await openDatabase(services.databaseUrl);
  try {
    await copyRun(db, runId);
    return [{ work: "report, dow", seconds, peer: "", note }, ...(await readingRows(db, runId))];
  } finally {
    await db.$client.end();
    await services.release();
  }
}

/** Each copy has results of its own, as a run with another seed would. All share the data. */
async function copyRun(db: Database, runId: string): Promise<void> {
  const own = "case when kind = 'market' then digest else md5(digest || $2) end";
  for (let copy = 1; copy < RUNS; copy++) {
    await db.$client.query(
      `with run as (insert into store.runs values ($2, $2)),
      results as (insert into store.results
        select md5(digest || $2), body, '' from store.results where digest in (select digest from store.records where run_id = $1))
      insert into store.records
      select $2, round, kind, date, strategy, ${own}, attempt, seconds, cached from store.records where run_id = $1`,
      [runId, `copy-${copy}`],
    );
    // The events come last, since a run that has ended takes no more records.
    await db.$client.query(
      `insert into store.events select $2, seq, at, actor, kind, jsonb_set(body, '{settings,seed}', $3), md5(seal || $2)
      from store.events where run_id = $1 order by seq`,
      [runId, `copy-${copy}`, copy + 1],
    );
  }
  await db.$client.query("analyze");
}

async function readingRows(db: Database, runId: string): Promise<Row[]> {
  const app = dashboard(db);
  const open = async (path: string): Promise<void> => {
    const response = await app.request(path);
    if (!response.ok) throw new Error(`${path} answered ${response.status}.`);
    await response.text();
  };
  let copy = 0;
  const manual = readFileSync(join(ROOT, "docs/sql.md"), "utf8");
  const works: [string, () => Promise<unknown>][] = [
    ["page of runs", () => open("/")],
    ["page of a run, first seen", () => open(`/runs/copy-${++copy}`)],
    ["page of a run, seen again", () => open(`/runs/${runId}`)],
    ["page of a month", () => open(`/runs/copy-${++copy}/months/2018-12-31`)],
    ["page comparing them all", () => open("/compare?run=dow")],
    ["page of mandates", () => open("/mandates")],
    ...[...manual.matchAll(/```sql\n([^`]+)```/g)].map(
      ([, text], number): (typeof works)[number] => [
        `query ${number + 1} of docs/sql.md`,
        () => db.$client.query(text),
      ],
    ),
  ];
  const rows: Row[] = [];
  for (const [work, once] of works)
    rows.push({ work: `${work}, ${RUNS} runs`, seconds: await time(once, 5), peer: "" });
  return rows;
}
