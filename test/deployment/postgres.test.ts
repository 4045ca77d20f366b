/** PostgreSQL as others offer it: behind TLS or a pooler, older, or managed. */
import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { TLSSocket } from "node:tls";
import { promisify } from "node:util";
import { afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { announce, isServed } from "../../db/liveness.ts";
import { readerUrl } from "../../db/reader.ts";
import { withSession } from "../../db/server.ts";
import { forLibpq } from "../../src/network/postgres.ts";
import { freePorts } from "../../src/services/ports.ts";
import { scratchFolder } from "../support/markets.ts";
import { AUTHORITY, certified, listen, serverCertificate } from "../support/network.ts";
import { freshDatabase } from "../support/services.ts";

const PGBOUNCER = "/usr/sbin/pgbouncer";
const SSL_REQUEST = 80877103;
let direct: URL;

beforeAll(async () => {
  direct = new URL(await freshDatabase());
});
afterEach(() => vi.unstubAllEnvs());

async function open(url) {
  const db = await openDatabase(url);
  onTestFinished(() => db.$client.end());
  return db;
}

/** The database's URL behind a gateway that offers TLS, and sends each query through `rewrite`. */
async function gateway(rewrite = (text) => text) {
  const server = createServer(async (socket) => {
    const [first] = await once(
      socket.on("error", () => {}),
      "data",
    );
    const upstream = connect(Number(direct.port), "127.0.0.1").on("error", () => {});
    const secure = first.readInt32BE(4) === SSL_REQUEST;
    if (secure) socket.write("S");
    else upstream.write(first);
    const client = secure
      ? new TLSSocket(socket, { isServer: true, ...serverCertificate() })
      : socket;
    client.on("error", () => {}).on("close", () => upstream.destroy());
    upstream.pipe(client).on("data", (chunk) => {
      const text = chunk.toString("latin1");
      const changed = rewrite(text);
      if (changed === text) return upstream.write(chunk);
      const message = Buffer.from(`Q....${changed}\0`);
      message.writeInt32BE(message.length - 1, 1);
      upstream.write(message);
    });
  });
  return Object.assign(new URL(direct), { hostname: "localhost", port: await listen(server) }).href;
}

describe.runIf(certified)("behind a private authority's certificate,", () => {
  test("no mode connects unchecked, and the error gives the remedies", async () => {
    const url = await gateway();
    const warned = vi.spyOn(process, "emitWarning");
    for (const mode of ["prefer", "require", "verify-ca", "verify-full"])
      await expect(open(`${url}?sslmode=${mode}`)).rejects.toThrow(/sslrootcert=FILE.*uselibpq/);
    expect(warned).not.toHaveBeenCalled();
    await open(`${url}?sslmode=require&sslrootcert=${AUTHORITY}`);
    const db = await open(`${url}?sslmode=require&uselibpqcompat=true`);
    expect(new URL(forLibpq(await readerUrl(db))).search).toBe("?sslmode=require");
  });

  test("another name, a missing file and a server without TLS each have their remedy", async () => {
    const byAddress = `${(await gateway()).replace("localhost", "127.0.0.1")}?sslrootcert=${AUTHORITY}`;
    await expect(open(`${byAddress}&sslmode=require`)).rejects.toThrow(/by a name.*verify-ca/);
    await open(`${byAddress}&sslmode=verify-ca&uselibpqcompat=true`);
    await expect(open(`${byAddress}.absent`)).rejects.toThrow(/pem\.absent.*sslrootcert/);
    await expect(open(`${direct}?sslmode=require`)).rejects.toThrow(/sslmode=disable/);
  });

  test("sslrootcert=system trusts what OpenSSL does, and always checks in full", async () => {
    const url = `${await gateway()}?sslrootcert=system`;
    await expect(open(`${url}&sslmode=no-verify`)).rejects.toThrow(/unknown authority/);
    vi.stubEnv("SSL_CERT_FILE", AUTHORITY);
    expect(await readerUrl(await open(url))).toMatch(/\?sslrootcert=system$/);
  });

  test("a server that refuses a hashed password gets it plain, but only over TLS", async () => {
    const refusal = "do $$ begin raise 'We only support being given plaintext passwords'; end $$";
    let hashed = false;
    const url = await gateway((text) => {
      if (text.includes("begin; select")) hashed = false;
      hashed ||= text.includes("SCRAM-SHA-256$");
      return hashed && text.includes("login password") ? refusal : text;
    });
    const [plain, secure] = [await open(url), await open(`${url}?sslrootcert=${AUTHORITY}`)];
    const { username } = new URL(await readerUrl(await open(direct.href)));
    await plain.$client.query(`alter role ${username} password null`);
    await expect(readerUrl(plain)).rejects.toThrow(/only over TLS/);
    const { rows } = await withSession(await readerUrl(secure), (reader) =>
      reader.query("select current_user"),
    );
    expect(rows).toEqual([{ current_user: username }]);
  });
});

test("a server older than 14 is refused", async () => {
  const url = await gateway((text) =>
    text.includes("server_version") ? "select '13.9' as version, pg_backend_pid() as pid" : text,
  );
  await expect(open(url)).rejects.toThrow(/13\.9 is too old.*14 or later/);
});

describe.runIf(spawnSync(PGBOUNCER, ["--version"]).status === 0)("PgBouncer", () => {
  async function pooler(settings) {
    const [folder, [port]] = [scratchFolder(), await freePorts(1, [])];
    chmodSync(folder, 0o755);
    writeFileSync(join(folder, "users"), `"${direct.username}" "${direct.password}"`);
    const config = `[databases]\n* = host=127.0.0.1 port=${direct.port}\n[pgbouncer]
listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = plain
auth_file = users\n${settings}\n`;
    writeFileSync(join(folder, "config"), config);
    const user = process.getuid() === 0 ? ["--user", "nobody"] : [];
    const child = spawn(PGBOUNCER, [...user, "config"], { cwd: folder, stdio: "ignore" });
    onTestFinished(() => void child.kill());
    const url = Object.assign(new URL(direct), { port }).href;
    await vi.waitFor(() => withSession(url, async () => {}), 30_000);
    return url;
  }

  test.each([
    "pool_mode = transaction",
    "pool_mode = transaction\nserver_round_robin = 1",
    "pool_mode = statement",
  ])("with %j is refused at once", async (settings) => {
    await expect(open(await pooler(settings))).rejects.toThrow(/use pool_mode = session/);
  });

  test("in session mode shows a worker for just as long as it is there", async () => {
    const db = await open(await pooler("pool_mode = session"));
    const withdraw = await announce(db, "queue");
    expect(await isServed(db, "queue")).toBe(true);
    await withdraw();
    await expect.poll(() => isServed(db, "queue"), { timeout: 30_000 }).toBe(false);
  });
});

test.runIf(spawnSync("python3", ["-c", "import psycopg, sqlalchemy"]).status === 0)(
  "the manual's recipe for pandas runs",
  async () => {
    const manual = readFileSync(join(import.meta.dirname, "../../docs/sql.md"), "utf8");
    const [, recipe] = manual.match(/```python\n(.*?)```/s);
    const folder = scratchFolder();
    const script = `#!/bin/sh\necho '${await readerUrl(await open(direct.href))}'`;
    writeFileSync(join(folder, "rebalancer"), script, { mode: 0o755 });
    const { stdout } = await promisify(execFile)("python3", ["-c", `${recipe}print(*wealth)`], {
      env: { ...process.env, PATH: `${folder}:${process.env.PATH}` },
    });
    expect(stdout).toMatch(/^run_id .*net_return/);
  },
);
