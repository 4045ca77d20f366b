import { randomBytes } from "node:crypto";
import pg from "pg";
import { afterAll, vi } from "vitest";
import { acquireServices, acquireTemporal, type Services } from "../../src/services/index.ts";

// Copied now, since a test may go on to point the environment at what it gets from here.
const env = { ...process.env };
const databases = [];
let postgres: Promise<Services>;
let temporal: ReturnType<typeof acquireTemporal>;

const freshName = () => `test_${randomBytes(6).toString("hex")}`;

async function administer(statement) {
  postgres ??= acquireServices("postgres", env);
  const client = new pg.Client((await postgres).databaseUrl);
  await client.connect();
  await client.query(statement).finally(() => client.end());
}

/** The URL of a new empty database, dropped when the test file ends. */
export async function freshDatabase(): Promise<string> {
  const name = freshName();
  await administer(`create database ${name}`);
  databases.push(name);
  return new URL(name, (await postgres).databaseUrl).href;
}

async function freshNamespace() {
  temporal ??= acquireTemporal(env);
  const [{ service }, { Connection }] = await Promise.all([temporal, import("@temporalio/client")]);
  const connection = await Connection.connect(service.connectionOptions);
  const namespace = freshName();
  try {
    const { workflowService } = connection;
    await workflowService.registerNamespace({
      namespace,
      workflowExecutionRetentionPeriod: { seconds: 86_400 },
    });
    await vi.waitFor(
      () => workflowService.describeTaskQueue({ namespace, taskQueue: { name: "any" } }),
      30_000,
    );
  } finally {
    await connection.close();
  }
  return { TEMPORAL_ADDRESS: service.connectionOptions.address, TEMPORAL_NAMESPACE: namespace };
}

/** The variables that give a command a new database and a new namespace on the shared servers. */
export async function serviceEnv(): Promise<Record<string, string>> {
  const [DATABASE_URL, namespace] = await Promise.all([freshDatabase(), freshNamespace()]);
  return { DATABASE_URL, ...namespace };
}

afterAll(async () => {
  for (const name of databases) await administer(`drop database ${name} with (force)`);
  await Promise.allSettled([postgres, temporal].map(async (service) => (await service)?.release()));
});
