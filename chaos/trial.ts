/** Backtests under a seeded series of faults, compared with the same backtests left in peace. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../db/connect.ts";
import { Random } from "../src/core/numeric/random.ts";
import { Cluster, type Route, until } from "./cluster.ts";
import { FAULTS, type Fault, type Moment } from "./faults.ts";
import { type Machine, startMachine } from "./machine.ts";
import { allFinished, countUnfinished, loadRunResults, submit } from "./runs.ts";

export interface Trial {
  seed: number;
  faults: number;
  workers: number;
  log?(line: string): void;
}

export interface Findings {
  /** How many of each fault struck. */
  faults: Record<string, number>;
  runs: number;
  records: number;
  /** Records written by a later attempt than the first. */
  retried: number;
}

/** A fault lets up to this many of its messages pass before it strikes, for each of its shares. */
const MOST_SPARED = 5;
/**
 * A run that waits for a time-out sends nothing, so another is added while fewer than this many are
 * unfinished.
 */
const MOST_RUNS = 4;

/** Throws unless every run ends as an unbroken one does, and passes `verify`. */
export function runTrial(trial: Trial): Promise<Findings> {
  return Cluster.with(async (cluster) => {
    const broken = await cluster.newDatabase();
    const { faults, runs } = await runUnderFaults(cluster, broken.db, broken.route, trial);

    trial.log?.(`Running the ${runs.size} backtests again without faults, in an empty database`);
    const unbroken = await cluster.newDatabase();
    await cluster.startWorker(unbroken.route);
    for (const [runId, seed] of runs) {
      const twin = await submit(unbroken.db, seed);
      const audit = cluster.start(broken.route, ["verify", runId]);
      await Promise.all([allFinished(unbroken.db), audit.exited]);
      assert.deepEqual(await loadRunResults(broken.db, runId), {
        ...(await loadRunResults(unbroken.db, twin)),
        error: null,
      });
      assert.equal(
        audit.child.exitCode,
        0,
        `The run with seed ${seed} does not verify. ${audit.log}`,
      );
    }
    const { rows } = await broken.db.$client.query(
      "select count(*)::integer as records, (count(*) filter (where attempt > 1))::integer as retried from store.records",
    );
    return { faults, runs: runs.size, ...rows[0] };
  });
}

/**
 * The first faults are one of each kind. Then come shuffled rounds, with each kind by its share.
 */
function schedule(count: number, random: Random): Fault[] {
  const shuffled = (faults: Fault[]): Fault[] =>
    faults
      .map((fault) => ({ fault, place: random.uniform() }))
      .sort((a, b) => a.place - b.place)
      .map(({ fault }) => fault);
  const faults = [...FAULTS];
  while (faults.length < count)
    faults.push(...shuffled(FAULTS.flatMap((fault) => Array(fault.share).fill(fault))));
  return faults.slice(0, count);
}

async function runUnderFaults(
  cluster: Cluster,
  db: Database,
  route: Route,
  trial: Trial,
): Promise<{ faults: Findings["faults"]; runs: Map<string, number> }> {
  const random = Random.of(trial.seed, "chaos");
  const faults: Findings["faults"] = {};
  const runs = new Map<string, number>();
  const machines: Machine[] = [];
  let ambush: ((machine: Machine, message: string) => Promise<void> | undefined) | undefined;

  /**
   * Keeps work coming until a worker sends a message that `at` matches, `spared` of them having
   * passed.
   */
  async function nextMoment(at: RegExp, spared: number): Promise<Moment> {
    let [moment, seen] = [undefined as Moment | undefined, 0];
    ambush = (machine, message) => {
      if (!at.test(message) || seen++ !== spared) return;
      return new Promise((deliver) => {
        moment = { machine, message, deliver };
      });
    };
    return until("a step to strike at", async () => {
      if (!moment && (await countUnfinished(db)) < MOST_RUNS) {
        const seed = 1000 * trial.seed + runs.size;
        runs.set(await submit(db, seed), seed);
        for (let waited = 0; waited < 100 && !moment; waited++) await sleep(30);
      }
      return moment;
    });
  }

  try {
    for (let index = 0; index < trial.workers; index++) {
      machines.push(
        await startMachine(cluster, route, (message) => ambush?.(machines[index], message)),
      );
    }
    for (const [index, { name, at, share, strike }] of schedule(trial.faults, random).entries()) {
      await strike(await nextMoment(at, random.below(MOST_SPARED * share)), cluster, db);
      faults[name] = (faults[name] ?? 0) + 1;
      trial.log?.(`${index + 1} of ${trial.faults}: ${name}`);
      for (const { worker } of machines)
        assert.equal(worker.child.exitCode, null, `A worker gave up. ${worker.log}`);
    }
    await allFinished(db);
    await cluster.stopWorkers();
    for (const { worker } of machines)
      assert.equal(worker.child.exitCode, 0, `A worker ended badly. ${worker.log}`);
    return { faults, runs };
  } finally {
    for (const { relays } of machines) for (const relay of Object.values(relays)) relay.close();
  }
}
