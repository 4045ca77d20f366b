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
import type { Endpoint, Greeting, ServerName } from "./server.ts";

/** A command's use of an embedded server: a socket to its supervisor, which ends with it. */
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

/** Joins the users of a server, starting it if there are none. `program` is asked for only then. */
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

  // A killed supervisor takes its server along. Its successor starts another on the same port.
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
  // An attempt comes to nothing when the supervisor was stopping just then.
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const running = await connectToHolder(folder);
    const letGo = running ? undefined : await startSupervisor(name, folder, env, await program());
    try {
      const socket = running ?? (await connectToHolder(folder));
      const connection = socket && (await greet(socket));
      if (connection) return connection;
    } finally {
      letGo?.();
    }
    await sleep(10 * attempt);
  }
  const log = join(folder, "server.log");
  throw new SetupError(`The supervisor of ${name} keeps stopping. See ${log}.`);
}

async function greet(socket: Socket): Promise<Connection | undefined> {
  const closed = new Promise((resolve) => socket.on("error", () => {}).once("close", resolve));
  socket.write("\n");
  const line = await firstLine(socket);
  if (!line) return undefined;
  const greeting: Greeting = JSON.parse(line);
  if ("endpoint" in greeting) return { socket, closed, endpoint: greeting.endpoint };
  socket.end();
  await closed;
  throw new SetupError(greeting.failure);
}

/** Resolves once a supervisor holds the lock. A new one stays until the result is called. */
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
        "Check that the disk has room, or set REBALANCER_HOME to a folder on a local disk.",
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
