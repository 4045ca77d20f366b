/** The analysts' role: a login for this database alone, which may only select from the views. */
import { createHash, createHmac, pbkdf2Sync, randomBytes, scryptSync } from "node:crypto";
import pg from "pg";
import { SetupError } from "../src/core/errors.ts";
import type { Database } from "./connect.ts";
import { withSession } from "./server.ts";
import { VIEWS } from "./views.ts";

const SCRAM_ROUNDS = 4096;
/** How a managed service, or a check of passwords' strength, refuses one that is hashed already. */
const WANTS_PLAIN_TEXT = /plain[ -]?text|clear[ -]?text|pre-?hashed|unencrypted/i;
const BY_HAND = "docs/sql.md says how to make one by hand.";
/** For the tools that connect by `url`, whatever the server's defaults are. */
const ROLE_SETTINGS = [
  "default_transaction_read_only = on",
  "search_path = public",
  "datestyle = iso",
  "extra_float_digits = 3",
  "jit = off",
];

/** Creates or repairs the role, and gives a connection string that is known to work. */
export async function readerUrl(db: Database): Promise<string> {
  const owner = await db.$client.connect();
  try {
    const database = String(owner.database);
    const suffix = createHash("sha256").update(database).digest("hex").slice(0, 8);
    const role = `rebalancer_reader_${suffix}`;
    // Derived, so that it is stored nowhere, and slowly, so that it is no short cut to the owner's.
    const password = owner.password ? scryptSync(owner.password, role, 18).toString("hex") : "";
    const url = withLogin(String(db.$client.options.connectionString), database, role, password);
    if (await seesEveryView(url).catch(() => false)) return url;
    await provisionRole(owner, role, password);
    await seesEveryView(url);
    return url;
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError || /^SASL/.test((cause as Error).message))) throw cause;
    throw new SetupError(
      `The read-only role cannot be used: ${(cause as Error).message}. The user of DATABASE_URL needs CREATEROLE and a ` +
        `password, and pg_hba.conf and any pooler must let the roles that it creates log in. ${BY_HAND}`,
      { cause },
    );
  } finally {
    owner.release(true);
  }
}

/** A socket's URL has no host, and so no place for a user but its parameters. */
function withLogin(ownerUrl: string, database: string, user: string, password: string): string {
  const url = new URL(ownerUrl.replace(/^(\w+:\/\/)[^/?#]*@/, "$1"));
  url.pathname = `/${encodeURIComponent(database)}`;
  for (const secret of ["user", "password", "sslpassword"]) url.searchParams.delete(secret);
  if (url.host) return Object.assign(url, { username: user, password }).href;
  url.searchParams.set("user", user);
  if (password) url.searchParams.set("password", password);
  return url.href;
}

function seesEveryView(url: string): Promise<boolean> {
  const hidden = `select from (${VIEWS}) v
    where not (has_table_privilege(oid, 'select') and pg_table_is_visible(oid))`;
  return withSession(url, async (client) => (await client.query(hidden)).rowCount === 0);
}

async function provisionRole(owner: pg.PoolClient, role: string, password: string): Promise<void> {
  try {
    await defineRole(owner, role, password && scramVerifier(password));
  } catch (error) {
    if (!WANTS_PLAIN_TEXT.test((error as Error).message)) throw error;
    if (!owner.ssl)
      throw new SetupError(
        "The server wants the read-only role's password unhashed, which is sent only over TLS. Add sslmode=verify-full to DATABASE_URL.",
      );
    await owner.query("rollback");
    await defineRole(owner, role, password).catch((refusal) => {
      const reason = refusal.message.replaceAll(password, "…");
      throw new SetupError(`The server refuses the read-only role: ${reason}. ${BY_HAND}`);
    });
  }
}

async function defineRole(owner: pg.PoolClient, role: string, secret: string): Promise<void> {
  await owner.query("begin; select pg_advisory_xact_lock(hashtext('rebalancer reader'))");
  const known = await owner.query("select from pg_roles where rolname = $1", [role]);
  const { rows } = await owner.query(VIEWS);
  const views = rows.map(({ name }) => `public.${pg.escapeIdentifier(name)}`);
  // As a parameter, the secret is in no statement that the server shows, or logs as DDL.
  await owner.query("select set_config('rebalancer.secret', $1, true)", [secret]);
  await owner.query(`
    do $$ begin
      execute format('${known.rowCount ? "alter" : "create"} role ${role} login password %L',
        nullif(current_setting('rebalancer.secret'), ''));
    exception when others then
      -- The error's own context would quote the statement.
      raise using message = sqlerrm, errcode = sqlstate;
    end $$;
    ${ROLE_SETTINGS.map((setting) => `alter role ${role} set ${setting};`).join("\n")}
    grant connect on database ${pg.escapeIdentifier(String(owner.database))} to ${role};
    grant usage on schema public to ${role};
    grant select on ${views.join(", ")} to ${role};
    commit`);
}

/** What Postgres stores of a password (RFC 5803). Sending this keeps the password out of logs. */
function scramVerifier(password: string): string {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password, salt, SCRAM_ROUNDS, 32, "sha256");
  const key = (name: string): Buffer => createHmac("sha256", salted).update(name).digest();
  const stored = createHash("sha256").update(key("Client Key")).digest("base64");
  const server = key("Server Key").toString("base64");
  return `SCRAM-SHA-256$${SCRAM_ROUNDS}:${salt.toString("base64")}$${stored}:${server}`;
}
