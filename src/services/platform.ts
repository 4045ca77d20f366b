/** Connections that last for one piece of work, to the embedded services or the user's own. */
import type { Client, WorkflowExecutionDescription } from "@temporalio/client";
import { type Database, openDatabase, unwrap } from "../../db/connect.ts";
import { listUnderived } from "../../db/derived.ts";
import { SetupError } from "../core/errors.ts";
import { acquireServices, type Services, type TemporalService } from "./index.ts";
import { clientOptions } from "./temporal-connection.ts";

export interface Platform {
  db: Database;
  client: Client;
  /** Milliseconds since 1970, on the clock that Temporal's timers go by. */
  now(): Promise<number>;
  temporal: TemporalService;
}

export async function withDatabase<T>(
  work: (db: Database) => Promise<T>,
  env = process.env,
): Promise<T> {
  return openAndRelease(await acquireServices("postgres", env), work);
}

export async function withPlatform<T>(work: (platform: Platform) => Promise<T>): Promise<T> {
  // The client library loads while the servers start.
  const loading = import("@temporalio/client");
  loading.catch(() => {});
  const services = await acquireServices("all");
  const { temporal } = services;
  return openAndRelease(services, async (db) => {
    const { Client, Connection } = await loading;
    const { connectionOptions, namespace } = temporal;
    const connection = await Connection.connect(clientOptions(connectionOptions)).catch(
      (cause: Error) => {
        throw new SetupError(
          `Temporal does not answer at ${connectionOptions.address}. Check TEMPORAL_ADDRESS and any proxy, TLS settings or API key, or run \`rebalancer doctor\`.`,
          { cause },
        );
      },
    );
    try {
      const client = new Client({ connection, namespace });
      return await work({ db, temporal, client, now: async () => Date.now() });
    } finally {
      await connection.close();
    }
  });
}

/** The workflow, if Temporal has it open. */
export async function findOpenWorkflow(
  client: Client,
  workflowId: string,
): Promise<WorkflowExecutionDescription | undefined> {
  try {
    const workflow = await client.workflow.getHandle(workflowId).describe();
    return workflow.status.name === "RUNNING" ? workflow : undefined;
  } catch (error) {
    if ((error as Error).name === "WorkflowNotFoundError") return undefined;
    throw error;
  }
}

async function openAndRelease<T>(
  services: Services,
  work: (db: Database) => Promise<T>,
): Promise<T> {
  let db: Database | undefined;
  try {
    db = await openDatabase(services.databaseUrl);
    if ((await listUnderived(db)).length > 0)
      await (await import("../mandate/book/views.ts")).rebuildViews(db);
    return await work(db);
  } catch (error) {
    throw unwrap(error);
  } finally {
    await db?.$client.end();
    await services.release();
  }
}
