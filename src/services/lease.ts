import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../core/errors.ts";
import { homeFolder, ownFolder } from "./folders.ts";
import { connectToHolder } from "./lock.ts";
import type { Endpoint, Handshake, ServerName } from "./server.ts";

/** A command's claim on an embedded server: a socket to its supervisor, closed when it exits. */
export interface Lease {
  endpoint: Endpoint;
  folder: string;
  /** Resolves at once if others use the server, and otherwise when it has stopped. */
  release(): Promise<void>;
}

interface Connection {
  socket: Socket;
  closed: Promise<unknown>;
  endpoint: Endpoint;
}

const ATTEMPTS = 20;

/** Connects to a server's supervisor, or else calls `program` and starts one. */
export async function lease(
  name: ServerName,
  env: NodeJS.ProcessEnv,
  program: () => Promise<string>,
): Promise<Lease> {
  const folder = ownFolder(join(homeFolder(env), name), "REBALANCER_HOME");
  const connect = (): Promise<Connection> => connectOrStart(name, folder, env, program);
  const first = await connect();
  let current: Promise<Connection | undefined> = Promise.resolve(first);
  let released = false;

  // A server dies with its supervisor. The next supervisor restarts it on the same port.
  const replaceWhenLost = (connection: Connection): Connection => {
    connection.socket.unref();
    connection.closed.then(() => {
      if (!released) current = connect().then(replaceWhenLost, () => undefined);
    });
    return connection;
  };
  replaceWhenLost(first);

  return {
    endpoint: first.endpoint,
    folder,
    async release() {
      released = true;
      const connection = await current;
      connection?.socket.ref().end();
      await connection?.closed;
    },
  };
}

async function connectOrStart(
  name: ServerName,
  folder: string,
  env: NodeJS.ProcessEnv,
  program: () => Promise<string>,
): Promise<Connection> {
  // An attempt fails if it meets a supervisor that is shutting down.
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const running = await connectToHolder(folder);
    const detach = running ? undefined : await startSupervisor(name, folder, env, await program());
    try {
      const socket = running ?? (await connectToHolder(folder));
      const connection = socket && (await shakeHands(socket));
      if (connection) return connection;
    } finally {
      detach?.();
    }
    await sleep(10 * attempt);
  }
  const log = join(folder, "server.log");
  throw new SetupError(`The supervisor of ${name} keeps stopping. See ${log}.`);
}

async function shakeHands(socket: Socket): Promise<Connection | undefined> {
  const closed = new Promise((resolve) => socket.on("error", () => {}).once("close", resolve));
  socket.write("\n");
  const line = await firstLine(socket);
  if (!line) return undefined;
  const handshake: Handshake = JSON.parse(line);
  if ("endpoint" in handshake) return { socket, closed, endpoint: handshake.endpoint };
  socket.end();
  await closed;
  throw new SetupError(handshake.failure);
}

/** Resolves once a supervisor holds the lock. A new one stays up until `detach` is called. */
async function startSupervisor(
  name: ServerName,
  folder: string,
  env: NodeJS.ProcessEnv,
  program: string,
): Promise<() => void> {
  // The built file, also where this one runs as TypeScript.
  const manifest = createRequire(import.meta.url).resolve("esg-rebalancer/package.json");
  const supervisor = join(manifest, "../dist/src/services/supervisor.js");
  const child = spawn(process.execPath, [supervisor, name, program], {
    cwd: folder,
    env: Object.fromEntries(Object.entries(env).filter(([key]) => INHERITED.test(key))),
    detached: true,
    windowsHide: true,
  });
  const failure = Promise.race([
    text(child.stderr).catch(String),
    new Promise((resolve) => child.once("error", resolve)),
  ]);
  if (!(await firstLine(child.stdout))) {
    throw new SetupError(
      `Cannot supervise ${name} in ${folder}: ${String(await failure).trim()}\n` +
        "Check that the disk has free space, or set REBALANCER_HOME to a folder on a local disk.",
    );
  }
  child.unref();
  child.stdout.destroy();
  child.stderr.destroy();
  return () => child.stdin.destroy();
}

/** Servers outlive the command that starts them, so they get no secrets, PG* or TEMPORAL_*. */
const INHERITED =
  /^(PATH|HOME|USER|TMPDIR|TEMP|TMP|SYSTEMROOT|COMSPEC|USERPROFILE|APPDATA|LD_LIBRARY_PATH)$/i;

function firstLine(input: Readable): Promise<string | undefined> {
  return new Promise((resolve) => {
    createInterface({ input })
      .once("line", resolve)
      .on("error", () => {});
    input.once("close", () => resolve(undefined));
  });
}
