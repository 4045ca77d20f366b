/** Each check loads what it examines as it runs, so one broken part does not hide the others. */
import { existsSync, statfsSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Connection } from "@temporalio/client";
import type pg from "pg";
import { migrationFiles, schemaVersion } from "../../../db/migrate.ts";
import { checkServer, withSession } from "../../../db/server.ts";
import { refuseUnknown } from "../../config/versions.ts";
import { SetupError } from "../../core/errors.ts";
import { tlsRemedy } from "../../network/postgres.ts";
import { decimal } from "../../report/format.ts";
import { homeFolder } from "../../services/folders.ts";
import { acquireServices, acquireTemporal } from "../../services/index.ts";
import { temporalBinary } from "../../services/temporal-binary.ts";
import { clientOptions } from "../../services/temporal-connection.ts";
import { type OutputFlags, print } from "../output.ts";

/** A warning names a possible problem that cannot be confirmed from here. */
type Finding = string | { message: string; warning: string };
/** Says what it found, or throws a SetupError that holds the remedy. */
type Check = () => Finding | Promise<Finding>;

const MIN_FREE_BYTES = 500e6;
const CONNECT_TIMEOUT_MS = 10_000;
const REINSTALL = 'Run "npm run setup" in a checkout, or install the package again.';

const NO_PRIORITY =
  "Before Temporal 1.31 task priority is off by default, so a mandate's orders may wait behind backtests. " +
  "Upgrade the server, or see that its dynamic configuration has the settings in deploy/temporal.yaml.";

const CHECKS: Record<string, Check> = { node, simd, build, home, postgres, temporal, tfjs };

export async function run(flags: OutputFlags): Promise<void> {
  const checks: { name: string; ok: boolean; message: string; warning?: string }[] = [];
  for (const [name, check] of Object.entries(CHECKS)) {
    try {
      const found = await check();
      checks.push({ name, ok: true, ...(typeof found === "string" ? { message: found } : found) });
    } catch (error) {
      const message =
        error instanceof SetupError ? error.message : `${failureReason(error)}. ${REINSTALL}`;
      checks.push({ name, ok: false, message });
    }
  }
  const ok = checks.every((check) => check.ok);
  const lines = checks.flatMap(({ name, ok, message, warning }) => [
    `${ok ? "ok  " : "FAIL"}  ${name.padEnd(8)}  ${message}`,
    ...(warning ? [`WARN  ${name.padEnd(8)}  ${warning}`] : []),
  ]);
  print(flags, { ok, checks }, lines.join("\n"));
  if (!ok) process.exitCode = 1;
}

function failureReason(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return (message || String(code)).split("\n")[0].replace(/\.$/, "");
}

function node(): string {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major > 20 || (major === 20 && minor >= 19))
    return `${process.version} on ${process.platform} ${process.arch}`;
  throw new SetupError(`Node ${process.version} is too old. Install Node 20.19 or later.`);
}

function simd(): string {
  // A module that declares only the type of a function returning a 128-bit vector.
  const probe = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, 1, 5, 1, 0x60, 0, 1, 0x7b);
  if (globalThis.WebAssembly?.validate(probe)) return "WebAssembly SIMD is available";
  throw new SetupError(
    "WebAssembly SIMD is not available. Use a processor with SSE4.1 or NEON, and Node without --jitless.",
  );
}

async function build(): Promise<string> {
  const files = ["../../../workflows/bundle.cjs", "../../../migrations", "../../worker/thread.js"];
  const missing = files
    .map((file) => fileURLToPath(new URL(file, import.meta.url)))
    .find((file) => !existsSync(file));
  if (missing) throw new SetupError(`${missing} is missing. ${REINSTALL}`);
  await import("../../core/kernels/lstm.wasm.ts");
  await import("../../core/kernels/products.wasm.ts");
  await import("../../core/kernels/swarm.wasm.ts");
  await import("@temporalio/worker").catch((error) => {
    throw new SetupError(
      `Temporal's worker does not load: ${failureReason(error)}. It needs x64 or arm64, and on Linux glibc, so not Alpine. ${REINSTALL}`,
    );
  });
  return "kernels, workflow bundle, migrations and Temporal's worker are in place";
}

function home(): string {
  const folder = homeFolder(process.env);
  let existing = folder;
  while (!existsSync(existing) && existing !== dirname(existing)) existing = dirname(existing);
  const { bavail, bsize } = statfsSync(existing);
  const finding = `${folder}, with ${decimal((bavail * bsize) / 1e9, 1)} GB free`;
  if (bavail * bsize >= MIN_FREE_BYTES) return finding;
  throw new SetupError(
    `${finding}. Free some space, or set REBALANCER_HOME to a folder on another disk.`,
  );
}

async function postgres(): Promise<string> {
  const { databaseUrl, release } = await acquireServices("postgres");
  try {
    return await withSession(databaseUrl, async (client) => {
      await checkServer(client, databaseUrl);
      const place = process.env.DATABASE_URL ? `at ${client.host}:${client.port}` : "embedded";
      const { rows } = await client.query("show server_version");
      return `PostgreSQL ${rows[0].server_version}, ${place}; ${await schemaState(client)}`;
    });
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const remedy = process.env.DATABASE_URL
      ? "Check the server and DATABASE_URL, or unset that to use the embedded server."
      : "See postgres/server.log in the home folder.";
    throw new SetupError(
      `PostgreSQL cannot be used: ${failureReason(error)}. ${tlsRemedy(error) ?? remedy}`,
    );
  } finally {
    await release();
  }
}

async function schemaState(client: pg.Client): Promise<string> {
  const version = await schemaVersion(client);
  const latest = migrationFiles().length;
  if (version > 0) refuseUnknown("The database has schema version", version, latest);
  if (version === latest) return `schema version ${version}, up to date`;
  const { rows } = await client.query(`
    select has_database_privilege(current_database(), 'create')
      and has_schema_privilege('public', 'create') as may_create`);
  if (rows[0].may_create)
    return `schema version ${version}, which the next command migrates to ${latest}`;
  throw new SetupError(
    `The schema must go from version ${version} to ${latest}, and ${client.user} may not create tables. Make that user the database's owner.`,
  );
}

async function temporal(): Promise<Finding> {
  const { Connection } = await import("@temporalio/client");
  const { service, release } = await acquireTemporal(process.env);
  const { connectionOptions, namespace } = service;
  const place = release
    ? `embedded, from ${await temporalBinary(process.env)}`
    : `at ${connectionOptions.address}`;
  let connection: Connection | undefined;
  try {
    const options = { ...clientOptions(connectionOptions), connectTimeout: CONNECT_TIMEOUT_MS };
    connection = await Connection.connect(options);
    const { workflowService } = connection;
    const [{ serverVersion }] = await connection.withDeadline(Date.now() + CONNECT_TIMEOUT_MS, () =>
      Promise.all([
        workflowService.getSystemInfo({}),
        workflowService.describeNamespace({ namespace }),
      ]),
    );
    const message = `Temporal ${serverVersion}, ${place}; namespace ${namespace}`;
    const [major, minor] = serverVersion.split(".").map(Number);
    return major === 1 && minor < 31 ? { message, warning: NO_PRIORITY } : message;
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const remedy = release
      ? "See temporal/server.log in the home folder."
      : "Check the server, TEMPORAL_ADDRESS, TEMPORAL_NAMESPACE and any proxy, TLS settings or API key.";
    throw new SetupError(`Temporal, ${place}, cannot be used: ${failureReason(error)}. ${remedy}`);
  } finally {
    await connection?.close();
    await release?.();
  }
}

async function tfjs(): Promise<string> {
  const { engineBackend } = await import("../../core/forecast/forecast.ts");
  return `the tfjs engine runs on the ${await engineBackend("tfjs")} back end`;
}
