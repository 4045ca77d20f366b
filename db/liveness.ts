/** Whether a task queue has a live worker, which tells a running run from an interrupted one. */
import { eq } from "drizzle-orm";
import { PostgresClient } from "../src/network/postgres.ts";
import type { Database } from "./connect.ts";
import { servedQueues } from "./schema.ts";

const RECONNECT_MS = 500;

export async function isServed(db: Database, queue: string): Promise<boolean> {
  return (await db.select().from(servedQueues).where(eq(servedQueues.queue, queue))).length > 0;
}

/** Shows `queue` as served, across restarts of Postgres, until the returned function is called. */
export async function announce(db: Database, queue: string): Promise<() => Promise<void>> {
  let client: PostgresClient;
  let retry: NodeJS.Timeout | undefined;
  let withdrawn = false;
  async function connect(): Promise<void> {
    client = new PostgresClient(db.$client.options);
    client.once("end", () => {
      if (!withdrawn)
        retry = setTimeout(() => connect().catch(() => client.end()), RECONNECT_MS).unref();
    });
    await client.connect();
    // Postgres would take two hours to notice that this machine has gone without closing the connection.
    await client.query(`set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5;
      set tcp_keepalives_count = 3; set idle_session_timeout = 0`);
    const name = `rebalancer serves ${queue}`;
    await client.query("select set_config('application_name', $1, false)", [name]);
  }
  function withdraw(): Promise<void> {
    withdrawn = true;
    clearTimeout(retry);
    return client.end();
  }
  await connect().catch((error) => withdraw().then(() => Promise.reject(error)));
  return withdraw;
}
