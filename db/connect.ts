import { sql } from "drizzle-orm";
import { DrizzleQueryError } from "drizzle-orm/errors";
import { drizzle, type NodePgDatabase } from "drizzle-orm/node-postgres";
import pg from "pg";
import { InputError, SetupError } from "../src/core/errors.ts";
import { PostgresClient, tlsRemedy } from "../src/network/postgres.ts";
import { migrate } from "./migrate.ts";
import { CONNECT_TIMEOUT_MS, checkServer, SESSION } from "./server.ts";

/** The database, or a transaction on it. */
export interface Queries extends Omit<NodePgDatabase, "transaction"> {
  $client: pg.Pool | pg.PoolClient;
  transaction<T>(work: (tx: Queries) => Promise<T>): Promise<T>;
}

export interface Database extends Queries {
  $client: pg.Pool;
}

/** For a transaction that takes a lock, which a frozen process would otherwise hold indefinitely. */
export const LOCK_HOLDER_TIMEOUT = sql`set local idle_in_transaction_session_timeout = '30s'`;

/** Without a delay of our own, a query to a vanished server waits two hours for its answer. */
const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelayMillis: 10_000 };
const DISK_FULL = "53100";
const BAD_DATA = "22";
const NAMES = { casing: "snake_case" } as const;

/** A pool on a database whose schema is up to date. */
export async function openDatabase(url: string): Promise<Database> {
  let checked = false;
  async function onConnect(client: pg.ClientBase): Promise<void> {
    // First, since a pooler that is refused would pass our settings on to its other clients.
    if (!checked) await checkServer(client, url);
    checked = true;
    await client.query(SESSION);
  }
  const pool = new pg.Pool({
    Client: PostgresClient,
    connectionString: url,
    max: 6,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    onConnect,
    ...KEEP_ALIVE,
  });
  pool.on("error", () => {});
  try {
    const client = await pool.connect();
    await migrate(client).finally(() => client.release());
  } catch (cause) {
    await pool.end();
    const known = unwrap(cause);
    if (known instanceof SetupError) throw known;
    const reason = (cause as Error).message || (cause as NodeJS.ErrnoException).code;
    const remedy = tlsRemedy(cause) ?? "Check DATABASE_URL, or run `rebalancer doctor`.";
    throw new SetupError(`Postgres cannot be used: ${reason}. ${remedy}`, { cause });
  }
  // Drizzle's own leaks a connection on which BEGIN failed, so a few lost ones empty the pool.
  const transaction: Queries["transaction"] = async (work) => {
    const client = await pool.connect();
    const db = withClient(drizzle(client, NAMES), client);
    return db.transaction(work).finally(() => client.release());
  };
  return Object.assign(drizzle(pool, NAMES), { transaction });
}

/** Hands `$client` down to transactions and their savepoints, which drizzle does not. */
function withClient(db: NodePgDatabase, $client: pg.PoolClient): Queries {
  const begin = db.transaction.bind(db);
  const transaction: Queries["transaction"] = (work) =>
    begin((tx) => work(withClient(tx, $client)));
  return Object.assign(db, { $client, transaction });
}

/**
 * Does `work` in a transaction on a connection of its own, which is then closed. Closing is also
 * what undoes a failure, since a ROLLBACK would wait for ever behind an interrupted COPY.
 */
export async function withConnection(
  db: Database,
  work: (client: pg.ClientBase) => Promise<void>,
): Promise<void> {
  const client = await db.$client.connect();
  try {
    await client.query("begin");
    await work(client);
    await client.query("commit");
  } finally {
    client.release(true);
  }
}

/** Postgres's own error, without drizzle's wrapper, whose message spells out every parameter. */
export function unwrap(error: unknown): unknown {
  const cause = error instanceof DrizzleQueryError ? error.cause : error;
  if (!(cause instanceof pg.DatabaseError)) return cause;
  if (cause.code === DISK_FULL)
    return new SetupError(
      `Postgres's disk is full (${cause.message}). Free some space, then resume the run.`,
      { cause },
    );
  if (/Unicode|\\u0000/.test(cause.detail ?? "") && cause.code?.startsWith(BAD_DATA)) {
    const place = cause.where?.split("\n")[0].replace(/^JSON data, line \d+: /, "");
    return new InputError(
      `Postgres cannot store a NUL or half a character, as in ${place}. Remove it.`,
      { cause },
    );
  }
  return cause;
}
