/** What every activity does: look a formula's result up, compute it if it is new, and record it in the run. */
import { Context } from "@temporalio/activity";
import type { Database } from "../db/connect.ts";
import { addRecord } from "../db/records.ts";
import { findCached, loadCheckpoint, loadEncoded, type Result, saveCheckpoint } from "../db/results.ts";
import type { RecordKind } from "../db/schema.ts";
import type { Plan } from "../src/config/plan.ts";
import { digestOf, type Encoded, type Id } from "../src/core/encoding.ts";
import type { Task } from "../src/core/evaluate.ts";
import { type Formula, type formulas, METHOD_VERSION } from "../src/core/formulas.ts";
import type { Period } from "../src/core/market/schedule.ts";

/** What a worker lends to activities. */
export interface Resources {
  db: Database;
  /** Milliseconds since 1970. */
  now(): Promise<number>;
  /** Evaluates a task, in a thread if it is heavy, where it stops at its next pause once `signal` fires. */
  compute(
    task: Task,
    signal: AbortSignal,
    onCheckpoint: (state: Uint8Array) => void,
  ): Promise<Result & { seconds: number }>;
}

export interface RunRef {
  runId: string;
  /** One of a mandate's tries at a month; empty for a backtest. */
  round: string;
  plan: Id<Plan>;
}

/** One month of a run. */
export type Month = RunRef & Period;

/** An id for each strategy, by its name. */
export type ByStrategy<T> = Record<string, Id<T>>;

type Arguments<F extends Formula> = Parameters<(typeof formulas)[F]>;
type Ids<Inputs> = { [Name in keyof Inputs]: Inputs[Name] extends (infer Item)[] ? Id<Item>[] : Id<Inputs[Name]> };

interface Step<F extends Formula> {
  kind: RecordKind;
  strategy?: string;
  formula: F;
  inputs: Ids<Arguments<F>[0]>;
  settings?: Arguments<F>[1];
}

export async function runStep<F extends Formula>(
  resources: Resources,
  { runId, round, date }: RunRef & { date: string },
  { kind, strategy = "", formula, inputs, settings = {} }: Step<F>,
): Promise<Id<Awaited<ReturnType<(typeof formulas)[F]>>>> {
  const { db } = resources;
  const key = digestOf({ methodVersion: METHOD_VERSION, formula, inputs, settings });
  const record = { runId, round, date, kind, strategy, attempt: Context.current().info.attempt };
  const digest = await findCached(db, key);
  if (digest) return addRecord(db, { ...record, digest, seconds: 0, cached: true });

  const task = { formula, settings, inputs: await loadInputs(db, inputs as Record<string, string | string[]>) };
  const result = await computeResumably(resources, key, task);
  return addRecord(db, { ...record, digest: result.digest, seconds: result.seconds, cached: false }, result, key);
}

async function loadInputs(db: Database, ids: Record<string, string | string[] | undefined>): Promise<Task["inputs"]> {
  const inputs: Task["inputs"] = {};
  const loadOne = (id: string): Promise<Encoded> => loadEncoded(db, id);
  for (const [name, id] of Object.entries(ids)) {
    if (id) inputs[name] = await (Array.isArray(id) ? Promise.all(id.map(loadOne)) : loadOne(id));
  }
  return inputs;
}

async function computeResumably({ db, compute }: Resources, key: string, task: Task): ReturnType<Resources["compute"]> {
  const checkpoint = task.formula === "forecast" ? await loadCheckpoint(db, key) : undefined;
  let saving = Promise.resolve();
  try {
    return await compute({ ...task, checkpoint }, Context.current().cancellationSignal, (state) => {
      // A checkpoint that cannot be saved costs only time, and the result's own write will report the fault.
      saving = saving.then(() => saveCheckpoint(db, key, state)).catch(() => {});
    });
  } finally {
    await saving;
  }
}

/** Runs `step` for each strategy side by side. */
export async function forEachStrategy<T>(
  strategies: string[],
  step: (strategy: string) => Promise<Id<T>>,
): Promise<ByStrategy<T>> {
  return Object.fromEntries(await Promise.all(strategies.map(async (strategy) => [strategy, await step(strategy)])));
}
