/**
 * What can go wrong, and when. Each fault strikes while a write is on its way to Postgres, and ends
 * once it has passed.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../db/connect.ts";
import { listEvents } from "../db/events.ts";
import type { Random } from "../src/core/numeric/random.ts";
import type { ServerName } from "../src/services/server.ts";
import { type Cluster, until } from "./cluster.ts";
import { COMMIT, EVENT, type Machine } from "./machine.ts";

/** What a write is part of. Workers do the first two, and operators' commands the others. */
export type Work = "backtest" | "round" | "approval" | "import" | "reversal" | "deposit";

/** The instant at which a fault strikes. */
export interface Moment {
  /** The sender of the message. */
  machine: Machine;
  message: string;
  runId: string;
  /** Lets the message go on to Postgres. */
  deliver(): void;
}

interface Fault {
  name: string;
  /** How many of it strike each kind of work, in a batch of faults. */
  shares: Partial<Record<Work, number>>;
  /** The messages at which it strikes, if not just any write will do. */
  at?: RegExp;
  strike(moment: Moment, cluster: Cluster, db: Database): Promise<void>;
}

/** A fault that waits for its moment: a message of `work` that `at` matches, once `spared` have passed. */
export interface Ambush extends Omit<Fault, "shares"> {
  work: Work;
  at: RegExp;
  spared: number;
}

const all = (...parts: RegExp[]): RegExp =>
  new RegExp(parts.map(({ source }) => source).join(".*"), "s");

/** Prepared statements go by name. */
const RECORD = /insert records/;
/** The whole write of a result just computed, up to the protocol's closing Sync. */
const RESULT = all(RECORD, /"key":".*S\0\0\0.$/);
/** A write under a run's lock, of a backtest's end or a round's orders. */
const ENDING = all(EVENT, /\0.(completed|issued)\0.*S\0\0\0.$/);
const PAST_HEARTBEAT_TIMEOUT_MS = 16_000;

/**
 * Where work is struck, and the most messages that are spared there. Half of a mandate's faults meet
 * a commit, since whoever sent it cannot know what became of it.
 */
function places(work: Work): [at: RegExp, most: number][] {
  if (work === "backtest") return [[new RegExp(`${RECORD.source}|${EVENT.source}`), 5]];
  const committing = all(EVENT, work === "round" ? /\0.issued\0/ : /(?:)/, COMMIT);
  if (work !== "round")
    return [
      [committing, 0],
      [all(EVENT, /S\0\0\0.$/), work === "approval" ? 0 : 1],
    ];
  return [
    [committing, 0],
    [committing, 0],
    [ENDING, 0],
    [RECORD, 8],
  ];
}

const kill: Fault["strike"] = ({ machine, deliver }) => {
  deliver();
  return machine.killAndRestart();
};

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

/** Freezes the sender, and holds its write back, until another has made it. */
function freezeUntil(
  overtaken: (moment: Moment, db: Database) => Promise<unknown>,
): Fault["strike"] {
  return async (moment, _cluster, db) => {
    const { child } = moment.machine.command;
    child.kill("SIGSTOP");
    await overtaken(moment, db);
    moment.deliver();
    child.kill("SIGCONT");
  };
}

const FAULTS: Fault[] = [
  { name: "worker killed", shares: { round: 2, backtest: 2 }, strike: kill },
  {
    name: "command killed",
    shares: { reversal: 3, approval: 1, import: 3, deposit: 1 },
    strike: kill,
  },
  {
    name: "Temporal killed",
    shares: { backtest: 1, round: 1, import: 1 },
    strike: killServer("temporal"),
  },
  {
    name: "Postgres killed",
    shares: { import: 7, backtest: 3, round: 2, approval: 3, reversal: 7, deposit: 3 },
    strike: killServer("postgres"),
  },
  { name: "cut off from Temporal", shares: { backtest: 3, round: 1 }, strike: cut("temporal") },
  {
    name: "cut off from Postgres",
    shares: { approval: 6, backtest: 5, round: 3, import: 17, reversal: 17, deposit: 7 },
    strike: cut("postgres"),
  },
  {
    name: "worker frozen",
    shares: { backtest: 1 },
    at: RESULT,
    strike: freezeUntil(async ({ message }, db) => {
      await sleep(PAST_HEARTBEAT_TIMEOUT_MS);
      const stored = "select from store.cache where key = any($1)";
      const digests = message.match(/[0-9a-f]{64}(?![0-9a-f])/g);
      await until(
        "a second attempt",
        async () => (await db.$client.query(stored, [digests])).rowCount,
      );
    }),
  },
  {
    name: "worker frozen with a lock",
    shares: { backtest: 0, round: 0 },
    at: ENDING,
    strike: freezeUntil(async ({ runId }, db) => {
      const known = (await listEvents(db, runId)).length;
      await until("another to lock the run", async () => (await listEvents(db, runId))[known]);
    }),
  },
];

/**
 * The faults, in batches. The first has each kind once, on the work that it names first, and those
 * that have no share. The others are shuffled, with each by its shares.
 */
export function planFaults(count: number, random: Random): Ambush[][] {
  const pairs = FAULTS.flatMap(({ shares, ...fault }) =>
    Object.entries(shares).map(([work, share], i) => ({
      ...{ fault, work: work as Work, share },
      opens: i === 0 || share === 0,
    })),
  );
  const shuffled = (): typeof pairs =>
    pairs
      .flatMap((pair) =>
        Array.from({ length: pair.share }, () => ({ pair, key: random.uniform() })),
      )
      .sort((a, b) => a.key - b.key)
      .map(({ pair }) => pair);
  const aim = ({ fault, work }: (typeof pairs)[number]): Ambush => {
    const choices = places(work);
    const [at, most] = fault.at ? [fault.at, 0] : choices[random.below(choices.length)];
    return { ...fault, work, at, spared: random.below(most + 1) };
  };
  const batches = [pairs.filter(({ opens }) => opens).slice(0, count)];
  while (batches.flat().length < count)
    batches.push(shuffled().slice(0, count - batches.flat().length));
  return batches.map((batch) => batch.map(aim));
}
