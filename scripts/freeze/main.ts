/**
 * Writes test/fixtures/frozen: what a user would have stored with this release, which every later
 * one must open. The folder is named after the newest method, and after its release is never made
 * again.
 */
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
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
import { gunzipSync, gzipSync } from "node:zlib";
import type { Client } from "@temporalio/client";
import { historyToJSON } from "@temporalio/common/proto-utils";
import type { Database } from "../../db/connect.ts";
import { MIGRATIONS, migrationFiles } from "../../db/migrate.ts";
import { allViews, VIEWS } from "../../db/views.ts";
import { METHOD_VERSIONS } from "../../src/config/versions.ts";
import { digestValue } from "../../src/core/encoding.ts";
import { withPlatform } from "../../src/services/platform.ts";
import { startAuthority } from "../../test/support/authority.ts";
import { writeData } from "./data.ts";
import { MAIN, makeRuns, rebalancer } from "./runs.ts";

const checkout = process.cwd();
const target = resolve("test/fixtures/frozen", String(METHOD_VERSIONS.at(-1)));
const scratch = mkdtempSync(join(tmpdir(), "rebalancer-"));
const draft = join(scratch, "frozen");
Object.assign(process.env, {
  REBALANCER_HOME: join(scratch, "home"),
  DATABASE_URL: "",
  TEMPORAL_ADDRESS: "",
  REBALANCER_WEBHOOK_URL: "",
});

async function historyOnceAsleep(client: Client, workflowId: string): Promise<string> {
  for (let waited = 0; waited < 60; waited++) {
    await sleep(1_000);
    const history = await client.workflow.getHandle(workflowId).fetchHistory();
    if (history.events?.at(-1)?.timerStartedEventAttributes) return historyToJSON(history);
  }
  throw new Error("The mandate's workflow never went to sleep.");
}

async function rowsOfViews(db: Database, runIds: string[]): Promise<object> {
  const runs = await Promise.all(runIds.map((runId) => allViews(db, runId, [])));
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
  for (const folder of [scratch, checkout])
    assert(![text, ...payloads].join().includes(folder), `The fixtures would name ${folder}.`);
}

// A run records where its data came from, and a file would leave this machine's folders in the
// fixtures.
const server = createServer(({ url }, response) =>
  response.end(readFileSync(join(draft, String(url)))),
).listen(0, "127.0.0.1");
const authority = await startAuthority(scratch);
process.chdir(scratch);
try {
  mkdirSync(draft);
  await writeData(draft);
  await withPlatform(async ({ db, client }) => {
    const worker = spawn(process.execPath, [MAIN, "worker"], { stdio: "ignore" });
    const stopped = once(worker, "exit");
    const [runIds, history] = await makeRuns(
      `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      authority.url,
    )
      .then(async (ids) => [ids, await historyOnceAsleep(client, ids[0])] as const)
      .finally(() => worker.kill() && stopped);
    writeFileSync(join(draft, "open-mandate.json"), history);
    for (const run of ["backtest", "full", "large", "mandate", "signed"])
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
  authority.close();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
