/**
 * The process that owns one embedded server: `supervisor NAME PROGRAM`, run in the server's folder.
 * Each connection to it is a user. It keeps the server up while there is one, and then ends with
 * it.
 */
import { createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../core/errors.ts";
import { listenAsHolder } from "./lock.ts";
import { endOrphan } from "./orphans.ts";
import { freePorts } from "./ports.ts";
import { preparePostgres } from "./postgres.ts";
import {
  type Greeting,
  halt,
  readNote,
  type Server,
  type ServerName,
  writeNote,
} from "./server.ts";
import { prepareTemporal } from "./temporal.ts";

const PREPARE = { postgres: preparePostgres, temporal: prepareTemporal };
const PORTS = "ports";
const [name, program] = process.argv.slice(2) as [ServerName, string];

const users = new Set<unknown>();
let stopping = false;
/** Settles when the start, or the restart, under way has. */
let greeting: Promise<Greeting>;

async function start(): Promise<Greeting> {
  await endOrphan();
  const server = await PREPARE[name](program);
  // Another program may take a port between our look and the server's start.
  for (let attempt = 1; ; attempt++) {
    const preferred = attempt === 1 ? readNote(PORTS).split(" ").map(Number) : [];
    const ports = await freePorts(server.portCount, preferred);
    if (ports.join(" ") !== readNote(PORTS)) writeNote(PORTS, ports.join(" "));
    try {
      return await keepRunning(server, ports);
    } catch (error) {
      if (attempt === 3 || !/\bbind\b/.test(String(error))) throw error;
    }
  }
}

async function keepRunning(server: Server, ports: number[]): Promise<Greeting> {
  const restart = (): void => {
    if (stopping) return;
    greeting = keepRunning(server, ports).catch((error) => {
      sleep(500).then(restart);
      return failure(error);
    });
  };
  const { exited } = await server.start(ports);
  exited.then(restart);
  return { endpoint: server.endpoint(ports) };
}

function failure(error: Error): Greeting {
  if (error instanceof SetupError) return { failure: error.message };
  return {
    failure: `Cannot start ${name} in ${process.cwd()}: ${error.message}. Check that the disk has room and can be written, or set REBALANCER_HOME to another folder.`,
  };
}

/** A user writes first: on Windows anyone may read a named pipe, and the greeting has a secret. */
function admit(socket: Socket): void {
  socket.on("error", () => {}).once("data", () => welcome(socket));
}

/** One who comes too late is told nothing, and tries again when this process has ended. */
function welcome(socket: Socket): void {
  if (stopping) return;
  users.add(socket);
  users.delete(process.stdin);
  greeting.then((message) => stopping || socket.write(`${JSON.stringify(message)}\n`));
  const depart = (): void => {
    leave(socket);
    // The last user's socket closes only with this process, which tells it the server is gone.
    if (!stopping) socket.destroy();
  };
  socket.once("end", depart).once("close", depart);
}

function leave(user: unknown): void {
  users.delete(user);
  if (users.size === 0) stop();
}

async function stop(): Promise<void> {
  if (stopping) return;
  stopping = true;
  await halt();
  unlock?.();
  process.exit();
}

process.umask(0o077);
process.stdout.on("error", () => {});
const listener = createServer({ allowHalfOpen: true }, admit);
const unlock = await listenAsHolder(listener).catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
if (unlock) {
  greeting = start().catch(failure);
  // Until the first connection, the command that started us counts as a user, through our input.
  users.add(process.stdin);
  process.stdin.once("close", () => leave(process.stdin)).resume();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, stop);
}
process.stdout.write("locked\n", () => unlock || process.exit());
