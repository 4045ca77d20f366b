/**
 * Writes test/fixtures/frozen: what a user would have stored with this release, which every later
 * one must open. After a release its folder is never made again; a later format gets a new folder,
 * named by the first argument.
 */
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gunzipSync, gzipSync } from "node:zlib";
import type { Client } from "@temporalio/client";
import { historyToJSON } from "@temporalio/common/proto-utils";
import type { Database } from "../db/connect.ts";
import { MIGRATIONS, migrationFiles } from "../db/migrate.ts";
import { allViews, VIEWS } from "../db/views.ts";
import { panelCsv } from "../src/cli/csv.ts";
import { digestValue } from "../src/core/encoding.ts";
import { syntheticMarket } from "../src/core/market/synthetic.ts";
import { withPlatform } from "../src/services/platform.ts";

const MAIN = resolve("dist/src/cli/main.js");
const target = resolve("test/fixtures/frozen", process.argv[2] ?? "1");
const scratch = mkdtempSync(join(tmpdir(), "rebalancer-"));
const draft = join(scratch, "frozen");
Object.assign(process.env, {
  REBALANCER_HOME: join(scratch, "home"),
  DATABASE_URL: "",
  TEMPORAL_ADDRESS: "",
  REBALANCER_WEBHOOK_URL: "",
});

async function rebalancer(...words: string[]): Promise<{ runId: string }> {
  return JSON.parse(
    (await promisify(execFile)(process.execPath, [MAIN, ...words, "--json"])).stdout,
  );
}

/**
 * Three backtests, of which one is deleted, and a mandate with two months' orders. Gives their ids,
 * the mandate's first.
 */
async function makeRuns(data: string): Promise<string[]> {
  const settings = join(scratch, "settings.yaml");
  writeFileSync(
    settings,
    JSON.stringify({
      data: { prices: `${data}/prices.csv`, esg: `${data}/esg.csv` },
      calendar: "weekdays",
      lambda: 0.5,
      window: { months: 6, minMonths: 6 },
      bootstrap: { scenarios: 100 },
      forecast: { epochs: 2 },
      search: { particles: 12, iterations: 5, archive: 5 },
      constraints: { maxWeight: 0.3 },
    }),
  );
  const backtest = (name: string, ...more: string[]): ReturnType<typeof rebalancer> =>
    rebalancer("backtest", settings, "--name", name, ...more);
  const backtests = [
    await backtest("backtest", "--from", "2020-04"),
    await backtest(
      "tfjs",
      "--to",
      "2020-03",
      "--set",
      "forecast.engine=tfjs",
      "--set",
      "benchmarks=[]",
    ),
    await backtest("deleted", "--from", "2020-06"),
  ];
  await rebalancer("delete", "deleted");

  const operate = (...words: string[]): ReturnType<typeof rebalancer> =>
    rebalancer("mandate", ...words, "--by", "desk");
  const mandate = await operate(
    "start",
    settings,
    "--name",
    "mandate",
    "--set",
    "mandate.paper=true",
  );
  for (const date of ["2020-04-30", "2020-05-29"]) {
    await operate("trigger", "mandate", "--as-of", date);
    await operate("approve", "mandate");
  }
  await operate("adjust", "mandate", "deposit", "1000", "--reason", "subscription");
  return [mandate, ...backtests].map(({ runId }) => runId);
}

async function historyOnceAsleep(client: Client, workflowId: string): Promise<string> {
  for (let waited = 0; waited < 60; waited++) {
    await sleep(1_000);
    const history = await client.workflow.getHandle(workflowId).fetchHistory();
    if (history.events?.at(-1)?.timerStartedEventAttributes) return historyToJSON(history);
  }
  throw new Error("The mandate's workflow never went to sleep.");
}

async function rowsOfViews(db: Database, runIds: string[]): Promise<object> {
  const runs = await Promise.all(runIds.map((runId) => allViews(db, runId)));
  for (const { name } of (await db.$client.query(VIEWS)).rows)
    assert(
      runs.flat().some((view) => view.name === name),
      `No run has a row in ${name}, so nothing would pin it.`,
    );
  return Object.fromEntries(runIds.map((runId, position) => [runId, runs[position]]));
}

/** The bundles hold nothing that the database does not. */
function refusePaths(history: string): void {
  const tables = readdirSync(join(draft, "database")).filter((file) => file.endsWith(".gz"));
  const text = [
    history,
    ...tables.map((file) => gunzipSync(readFileSync(join(draft, "database", file)))),
  ].join();
  const payloads = [...text.matchAll(/"data": ?"([^"]+)"/g)].map(([, data]) =>
    Buffer.from(data, "base64"),
  );
  for (const folder of [scratch, process.cwd()])
    assert(![text, ...payloads].join().includes(folder), `The fixtures would name ${folder}.`);
}

const { prices, scores } = syntheticMarket({ from: "2019-09-02", to: "2020-06-30", assets: 6 }, 1);
const files: Record<string, string> = {
  "/prices.csv": panelCsv(prices),
  "/esg.csv": panelCsv(scores),
};
// A run records where its data came from, and a file would leave this machine's folders in the
// fixtures.
const server = createServer(({ url }, response) => response.end(files[String(url)])).listen(
  0,
  "127.0.0.1",
);
try {
  await once(server, "listening");
  mkdirSync(draft);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(draft, name), content);
  await withPlatform(async ({ db, client }) => {
    const worker = spawn(process.execPath, [MAIN, "worker"], { stdio: "ignore" });
    const stopped = once(worker, "exit");
    const [runIds, history] = await makeRuns(
      `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    )
      .then(async (ids) => [ids, await historyOnceAsleep(client, ids[0])] as const)
      .finally(() => worker.kill() && stopped);
    writeFileSync(join(draft, "open-mandate.json"), history);
    for (const run of ["backtest", "mandate"])
      await rebalancer("bundle", run, "--out", join(draft, `${run}.zip`));
    await rebalancer("backup", join(draft, "database"));
    const migrations = migrationFiles().map((file) => [
      file,
      digestValue(readFileSync(new URL(file, MIGRATIONS), "utf8")),
    ]);
    const promised = { migrations, views: await rowsOfViews(db, runIds) };
    writeFileSync(join(draft, "promised.json.gz"), gzipSync(JSON.stringify(promised)));
    refusePaths(history);
  });
  rmSync(target, { recursive: true, force: true });
  cpSync(draft, target, { recursive: true });
} finally {
  server.close();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
