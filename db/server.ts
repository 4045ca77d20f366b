/** What we need of a PostgreSQL server, and of any pooler in front of it. */
import type pg from "pg";
import { SetupError } from "../src/core/errors.ts";
import { PostgresClient } from "../src/network/postgres.ts";

const MIN_VERSION = 14;
const PROBES = 5;
export const CONNECT_TIMEOUT_MS = 15_000;

/**
 * What our queries assume, whatever the server's defaults are. Digests need every digit of a double
 * and dates in one form, and a read that follows a lock must see what the lock's last holder wrote.
 */
export const SESSION = `set datestyle = iso; set intervalstyle = postgres; set timezone = utc;
  set extra_float_digits = 3; set bytea_output = hex; set standard_conforming_strings = on;
  set default_transaction_isolation = 'read committed'; set search_path = public; set jit = off`;

/** Does `work` on a connection of its own, with the server's settings, and closes that. */
export async function withSession<T>(
  connectionString: string,
  work: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = new PostgresClient({
    connectionString,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  });
  try {
    await client.connect();
    return await work(client);
  } finally {
    await client.end();
  }
}

/** Refuses an old server, a database not in UTF-8, and a pooler that shares out sessions. */
export async function checkServer(client: pg.ClientBase, url: string): Promise<void> {
  const { rows } = await client.query(`select current_setting('server_version') as version,
    current_setting('server_encoding') as encoding, pg_backend_pid() as pid`);
  const [{ version, encoding, pid }] = rows;
  if (Number.parseInt(version, 10) < MIN_VERSION)
    throw new SetupError(
      `PostgreSQL ${version} is too old. Set DATABASE_URL to a server of version ${MIN_VERSION} or later.`,
    );
  if (encoding !== "UTF8")
    throw new SetupError(
      `The database's encoding is ${encoding}. Use one created with ENCODING 'UTF8'.`,
    );
  // A pooler makes up the process id that it greets a client with.
  const isDirect = pid === (client as { processID?: number }).processID;
  if (isDirect || (await withSession(url, (other) => haveOwnSessions(client, other)))) return;
  throw new SetupError(
    "DATABASE_URL leads to a pooler in transaction or statement mode, such as PgBouncer, where a connection " +
      "loses its settings and cannot show that a worker is alive. Connect to PostgreSQL directly, or use pool_mode = session.",
  );
}

/** A pooler that lends sessions by the transaction gives these two the same one, or one several. */
async function haveOwnSessions(one: pg.ClientBase, other: pg.ClientBase): Promise<boolean> {
  // Some poolers let a client keep its session once it has set something.
  for (const client of [one, other]) await client.query("set rebalancer.session = on");
  const owners = new Map<number, pg.ClientBase>();
  for (let probe = 0; probe < PROBES; probe++) {
    for (const client of [one, one, other]) {
      const [{ pid }] = (await client.query("select pg_backend_pid() as pid")).rows;
      if ((owners.get(pid) ?? client) !== client) return false;
      owners.set(pid, client);
    }
  }
  return owners.size === 2;
}
