import type { Socket } from "node:net";
import type { ServerName } from "../src/services/server.ts";
import type { Command, Route } from "./cluster.ts";
import { type Relay, relay } from "./proxy.ts";

/** A worker, or an operator's shell, whose every connection passes through a proxy. */
export interface Machine {
  command: Command;
  relays: Record<ServerName, Relay>;
  killAndRestart(): Promise<void>;
}

export const EVENT = /insert into "store"\."events"/;
export const COMMIT = /Q\0\0\0.commit\0$/s;

/**
 * `tap` sees what the machine sends to Postgres, and holds it back until it resolves. A commit comes
 * with the events that it would make final.
 */
export async function startMachine(
  direct: Route,
  start: (route: Route) => Command | Promise<Command>,
  tap: (message: string) => Promise<void> | undefined,
): Promise<Machine> {
  const [database, temporal] = [
    new URL(direct.DATABASE_URL),
    new URL(`grpc://${direct.TEMPORAL_ADDRESS}`),
  ];
  const uncommitted = new WeakMap<Socket, string>();
  const relays = {
    postgres: await relay(Number(database.port), (message, client) => {
      const events = uncommitted.get(client) ?? "";
      if (EVENT.test(message)) uncommitted.set(client, events + message);
      else if (/(commit|rollback)\0$/.test(message)) uncommitted.delete(client);
      return tap(COMMIT.test(message) ? events + message : message);
    }),
    temporal: await relay(Number(temporal.port)),
  };
  database.port = `${relays.postgres.port}`;
  temporal.port = `${relays.temporal.port}`;
  const route = { DATABASE_URL: database.href, TEMPORAL_ADDRESS: temporal.host };
  const machine: Machine = {
    relays,
    command: await start(route),
    async killAndRestart(): Promise<void> {
      machine.command.child.kill("SIGKILL");
      machine.command = await start(route);
    },
  };
  return machine;
}
