/**
 * What can go wrong. Each fault strikes while a step's message to Postgres is on its way, and ends
 * once it has passed.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../db/connect.ts";
import { getRun } from "../db/runs.ts";
import type { ServerName } from "../src/services/server.ts";
import { type Cluster, until } from "./cluster.ts";
import type { Machine } from "./machine.ts";

/** The instant at which a fault strikes. */
export interface Moment {
  /** Whose worker sent the message. */
  machine: Machine;
  message: string;
  /** Lets the message go on to Postgres. */
  deliver(): void;
}

export interface Fault {
  name: string;
  /** The messages at which it may strike. */
  at: RegExp;
  /** How many of it are in a round of faults. */
  share: number;
  strike(moment: Moment, cluster: Cluster, db: Database): Promise<void>;
}

/**
 * A step looks its result up, records it, or ends its run. Prepared statements go by name. An idle
 * worker sends none.
 */
const STEP = /select cached|insert records|insert into "store"\."events"/;
/** The whole write of a result just computed, up to the protocol's closing Sync. */
const RESULT = /insert records.*"key":".*S\0\0\0.$/s;
const ENDING = /insert into "store"\."events".*completed/s;
const PAST_HEARTBEAT_TIMEOUT_MS = 16_000;

function killServer(server: ServerName): Fault["strike"] {
  return async ({ deliver }, cluster, db) => {
    const pid = cluster.pidOf(server);
    deliver();
    process.kill(pid, "SIGKILL");
    await until(`${server} to be started again`, () => cluster.pidOf(server) !== pid);
    await cluster.answer(db);
  };
}

function cut(server: ServerName): Fault["strike"] {
  return async ({ machine, deliver }) => {
    machine.relays[server].cut();
    deliver();
  };
}

export const FAULTS: Fault[] = [
  {
    name: "worker killed",
    at: STEP,
    share: 2,
    async strike({ machine, deliver }): Promise<void> {
      deliver();
      await machine.killAndRestart();
    },
  },
  { name: "Temporal killed", at: STEP, share: 1, strike: killServer("temporal") },
  { name: "Postgres killed", at: STEP, share: 2, strike: killServer("postgres") },
  { name: "cut off from Temporal", at: STEP, share: 2, strike: cut("temporal") },
  { name: "cut off from Postgres", at: STEP, share: 2, strike: cut("postgres") },
  {
    name: "worker frozen",
    at: RESULT,
    share: 1,
    // The frozen attempt's write is held back until another attempt has made it, so that both
    // finish.
    async strike({ machine, message, deliver }, _cluster, db): Promise<void> {
      machine.worker.child.kill("SIGSTOP");
      await sleep(PAST_HEARTBEAT_TIMEOUT_MS);
      const stored = "select from store.cache where key = any($1)";
      const digests = message.match(/[0-9a-f]{64}(?![0-9a-f])/g);
      await until(
        "a second attempt",
        async () => (await db.$client.query(stored, [digests])).rowCount,
      );
      deliver();
      machine.worker.child.kill("SIGCONT");
    },
  },
  {
    name: "worker frozen with a lock",
    at: ENDING,
    share: 0,
    // It has locked its run in order to end it. Another worker must be able to.
    async strike({ machine, message, deliver }, _cluster, db): Promise<void> {
      machine.worker.child.kill("SIGSTOP");
      const [runId] = message.match(/\w{8}(-\w{4}){3}-\w{12}/) ?? [];
      await until(
        "another worker to end the run",
        async () => (await getRun(db, String(runId))).endedAt,
      );
      deliver();
      machine.worker.child.kill("SIGCONT");
    },
  },
];
