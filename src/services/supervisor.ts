/**
 * The process that owns one embedded server: `supervisor NAME PROGRAM`, run in the server's folder.
 * It keeps the server up while any client is connected, and then stops it and exits.
 */
import { createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../core/errors.ts";
import { listenAsHolder } from "./lock.ts";
import { killOrphan } from "./orphans.ts";
import { freePorts } from "./ports.ts";
import { preparePostgres } from "./postgres.ts";
import {
  type Handshake,
  readState,
  type Server,
  type ServerName,
  stopLaunched,
  writeState,
} from "./server.ts";
import { prepareTemporal } from "./temporal.ts";

const PREPARE = { postgres: preparePostgres, temporal: prepareTemporal };
const PORTS = "ports";
const [name, program] = process.argv.slice(2) as [ServerName, string];

const clients = new Set<unknown>();
let stopping = false;
/** Settles when the current start or restart has finished. */
let handshake: Promise<Handshake>;

async function start(): Promise<Handshake> {
  await killOrphan();
  const server = await PREPARE[name](program);
  // Another program may take a port between our probe and the server's start.
  for (let attempt = 1; ; attempt++) {
    const preferred = attempt === 1 ? readState(PORTS).split(" ").map(Number) : [];
    const ports = await freePorts(server.portCount, preferred);
    if (ports.join(" ") !== readState(PORTS)) writeState(PORTS, ports.join(" "));
    try {
      return await keepRunning(server, ports);
    } catch (error) {
      if (attempt === 3 || !/\bbind\b/.test(String(error))) throw error;
    }
  }
}

async function keepRunning(server: Server, ports: number[]): Promise<Handshake> {
  const restart = (): void => {
    if (stopping) return;
    handshake = keepRunning(server, ports).catch((error) => {
      sleep(500).then(restart);
      return failure(error);
    });
  };
  const { exited } = await server.start(ports);
  exited.then(restart);
  return { endpoint: server.endpoint(ports) };
}

function failure(error: Error): Handshake {
  if (error instanceof SetupError) return { failure: error.message };
  return {
    failure: `Cannot start ${name} in ${process.cwd()}: ${error.message}. Check that the disk has free space and can be written, or set REBALANCER_HOME to another folder.`,
  };
}

/** A client writes first: on Windows anyone may read a named pipe, and our reply has a secret. */
function onConnection(socket: Socket): void {
  socket.on("error", () => {}).once("data", () => addClient(socket));
}

/** A client that arrives during shutdown gets no reply, and retries once this process exits. */
function addClient(socket: Socket): void {
  if (stopping) return;
  clients.add(socket);
  clients.delete(process.stdin);
  handshake.then((message) => stopping || socket.write(`${JSON.stringify(message)}\n`));
  const disconnect = (): void => {
    removeClient(socket);
    // The last client's socket closes only with this process, which tells it the server is gone.
    if (!stopping) socket.destroy();
  };
  socket.once("end", disconnect).once("close", disconnect);
}

function removeClient(client: unknown): void {
  clients.delete(client);
  if (clients.size === 0) stop();
}

async function stop(): Promise<void> {
  if (stopping) return;
  stopping = true;
  await stopLaunched();
  unlock?.();
  process.exit();
}

process.umask(0o077);
process.stdout.on("error", () => {});
const listener = createServer({ allowHalfOpen: true }, onConnection);
const unlock = await listenAsHolder(listener).catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
if (unlock) {
  handshake = start().catch(failure);
  // Until the first connection, the command that started us counts as a client, through our input.
  clients.add(process.stdin);
  process.stdin.once("close", () => removeClient(process.stdin)).resume();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, stop);
}
process.stdout.write("locked\n", () => unlock || process.exit());
