/** Backtests and mandates under a seeded series of faults. */
import assert from "node:assert/strict";
import type { Database } from "../db/connect.ts";
import { Random } from "../src/core/numeric/random.ts";
import { sum } from "../src/core/numeric/statistics.ts";
import type { ExpectedBook } from "./book.ts";
import { ask, Cluster, type Command, execute, type Route, until } from "./cluster.ts";
import { type Ambush, type Moment, planFaults, type Work } from "./faults.ts";
import { type Machine, startMachine } from "./machine.ts";
import { Operator } from "./operator.ts";
import { allFinished, countUnfinished, loadRunResults, SMALL, submit } from "./runs.ts";
import { Turns } from "./turns.ts";

export interface Trial {
  seed: number;
  faults: number;
  workers: number;
  /** Run all of `verify` after each fault to a mandate, at about a second each. */
  thorough?: boolean;
  log?(line: string): void;
}

export interface Findings {
  /** How many of each fault struck each kind of work. */
  faults: Record<string, Partial<Record<Work, number>>>;
  backtests: number;
  mandates: number;
  orders: number;
  entries: number;
  records: number;
  /** Records written by a later attempt than the first. */
  retried: number;
  /** Commands that failed or were killed, and had stored their change, or had not. */
  failedStored: number;
  failedUndone: number;
}

const BACKTEST = [...SMALL, "benchmarks=[]"];
/** A backtest that waits for a time-out sends nothing, so another is added, up to this many. */
const MOST_BACKTESTS = 2;

/**
 * Throws unless every run passes `verify`, every backtest ends as an unbroken one does, and every
 * mandate's book is what its operator made it.
 */
export function runTrial(trial: Trial): Promise<Findings> {
  return Cluster.with(async (cluster) => {
    const { db, route } = await cluster.newDatabase();
    const { backtests, books, ...findings } = await runUnderFaults(cluster, db, route, trial);

    trial.log?.(
      `Verifying every run, and running the ${backtests.size} backtests again without faults`,
    );
    for (const book of books.values()) {
      await book.check(db);
      await book.audit(db);
    }
    await Promise.all([
      compareWithTwins(cluster, db, backtests),
      ...[backtests, books].map(async (runs) => {
        const auditor = cluster.startShell(route);
        for (const runId of runs.keys()) await verify(auditor, runId);
      }),
    ]);
    const [counts] = await ask<Pick<Findings, "orders" | "entries" | "records" | "retried">>(
      db,
      `select (select count(*)::integer from orders) as orders,
        (select count(distinct (run_id, entry_id))::integer from ledger) as entries,
        count(*)::integer as records, (count(*) filter (where attempt > 1))::integer as retried from store.records`,
    );
    return { backtests: backtests.size, mandates: books.size, ...counts, ...findings };
  });
}

async function compareWithTwins(
  cluster: Cluster,
  db: Database,
  backtests: Map<string, number>,
): Promise<void> {
  const unbroken = await cluster.newDatabase();
  await cluster.startWorker(unbroken.route);
  for (const [runId, seed] of backtests) {
    const twin = await submit(unbroken.db, seed, BACKTEST);
    await allFinished(unbroken.db);
    assert.deepEqual(await loadRunResults(db, runId), {
      ...(await loadRunResults(unbroken.db, twin)),
      error: null,
    });
  }
}

async function verify(auditor: Command, runId: string): Promise<void> {
  const { code, output } = await execute(auditor, ["verify", runId]);
  assert.equal(code, 0, `${runId} does not verify. ${output}`);
}

interface Survivors extends Pick<Findings, "faults" | "failedStored" | "failedUndone"> {
  /** The seed of each. */
  backtests: Map<string, number>;
  books: Map<string, ExpectedBook>;
}

async function runUnderFaults(
  cluster: Cluster,
  db: Database,
  route: Route,
  trial: Trial,
): Promise<Survivors> {
  const faults: Findings["faults"] = {};
  const backtests = new Map<string, number>();
  const books = new Map<string, ExpectedBook>();
  const workers: Machine[] = [];
  const operators: Operator[] = [];
  const turns = new Turns();
  const auditor = trial.thorough && cluster.startShell(route);
  let tap:
    | ((machine: Machine, message: string, work?: Work) => Promise<void> | undefined)
    | undefined;

  /** Keeps work coming until one of `ambushes` meets its message, and takes that one out. */
  async function nextMoment(ambushes: Ambush[]): Promise<[Ambush, Moment]> {
    let sprung: [Ambush, Moment] | undefined;
    tap = (machine, message, work) => {
      const ambush = ambushes.find((each) => each.work === work && each.at.test(message));
      if (!ambush || ambush.spared-- > 0) return;
      tap = undefined;
      ambushes.splice(ambushes.indexOf(ambush), 1);
      return new Promise((deliver) => {
        sprung = [ambush, { machine, message, runId: runOf(message) as string, deliver }];
      });
    };
    // Backtests go first, since each kind of work would be wasted while the other's faults last.
    const needsBacktest = ambushes.some(({ work }) => work === "backtest");
    let submittedAt = backtests.size > 0 ? Date.now() : 0;
    return until("work to strike at", async () => {
      if (sprung) return sprung;
      if (!needsBacktest) turns.grant();
      else if (Date.now() - submittedAt > 3000 && (await countUnfinished(db)) < MOST_BACKTESTS) {
        const seed = 1000 * trial.seed + backtests.size;
        backtests.set(await submit(db, seed, BACKTEST), seed);
        submittedAt = Date.now();
      }
      return sprung;
    });
  }

  function runOf(message: string): string | undefined {
    return message
      .match(/\w{8}(-\w{4}){3}-\w{12}/g)
      ?.find((id) => books.has(id) || backtests.has(id));
  }

  async function strikeAll(): Promise<void> {
    let count = 0;
    for (const ambushes of planFaults(trial.faults, Random.of(trial.seed, "chaos"))) {
      while (ambushes.length > 0) {
        const [{ name, work, strike }, moment] = await nextMoment(ambushes);
        await strike(moment, cluster, db);
        faults[name] = { ...faults[name], [work]: (faults[name]?.[work] ?? 0) + 1 };
        for (const { command } of workers)
          assert.equal(command.child.exitCode, null, `A worker gave up. ${command.log}`);
        for (const { book } of operators) await book?.check(db);
        await books.get(moment.runId)?.audit(db);
        if (auditor && books.has(moment.runId)) await verify(auditor, moment.runId);
        trial.log?.(`${++count} of ${trial.faults}: ${name}, ${work}`);
      }
    }
    turns.open();
  }

  let mandates = 0;
  async function operate(operator: Operator): Promise<void> {
    while (!turns.isOpen)
      await operator.runMandate(1000 * trial.seed + mandates++, (book) =>
        books.set(book.runId, book),
      );
  }

  try {
    for (let index = 0; index < trial.workers; index++) {
      const listen = (message: string): Promise<void> | undefined => {
        const runId = tap && runOf(message);
        if (runId) return tap?.(workers[index], message, books.has(runId) ? "round" : "backtest");
      };
      workers.push(await startMachine(route, (via) => cluster.startWorker(via), listen));
      if (index === 0) continue;
      const operator = new Operator(db, cluster.newFolder(), () => turns.wait());
      operator.machine = await startMachine(
        route,
        (via) => cluster.startShell(via),
        (message) => tap?.(operator.machine, message, operator.work),
      );
      operators.push(operator);
    }
    await Promise.all([strikeAll(), ...operators.map(operate)]);
    await allFinished(db);
    await cluster.stopWorkers();
    for (const { command } of workers)
      assert.equal(command.child.exitCode, 0, `A worker ended badly. ${command.log}`);
    const total = (outcome: "stored" | "undone"): number =>
      sum(operators.map(({ failures }) => failures[outcome]));
    return {
      faults,
      backtests,
      books,
      failedStored: total("stored"),
      failedUndone: total("undone"),
    };
  } finally {
    for (const { relays } of [...workers, ...operators.map(({ machine }) => machine)])
      for (const relay of Object.values(relays)) relay.close();
  }
}
