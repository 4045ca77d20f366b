import type { ServerName } from "../src/services/server.ts";
import type { Cluster, Command, Route } from "./cluster.ts";
import { type Relay, relay, type Tap } from "./proxy.ts";

/** A worker whose every connection passes through a proxy. */
export interface Machine {
  worker: Command;
  relays: Record<ServerName, Relay>;
  killAndRestart(): Promise<void>;
}

/** `tap` sees what the worker sends to Postgres. */
export async function startMachine(cluster: Cluster, direct: Route, tap: Tap): Promise<Machine> {
  const [database, temporal] = [
    new URL(direct.DATABASE_URL),
    new URL(`grpc://${direct.TEMPORAL_ADDRESS}`),
  ];
  const relays = {
    postgres: await relay(Number(database.port), tap),
    temporal: await relay(Number(temporal.port)),
  };
  database.port = `${relays.postgres.port}`;
  temporal.port = `${relays.temporal.port}`;
  const route = { DATABASE_URL: database.href, TEMPORAL_ADDRESS: temporal.host };
  const machine: Machine = {
    relays,
    worker: await cluster.startWorker(route),
    async killAndRestart(): Promise<void> {
      machine.worker.child.kill("SIGKILL");
      machine.worker = await cluster.startWorker(route);
    },
  };
  return machine;
}
