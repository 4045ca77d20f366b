/**
 * What the activities of a decision need: to load a stored value, and to run a formula as a step.
 */
import type { Database } from "../db/connect.ts";
import type { RecordKind } from "../db/schema.ts";
import type { Plan } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Formula, formulas } from "../src/core/formulas.ts";
import type { Period } from "../src/core/market/schedule.ts";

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
type Ids<Inputs> = {
  [Name in keyof Inputs]: Inputs[Name] extends (infer Item)[] ? Id<Item>[] : Id<Inputs[Name]>;
};

export interface Step<F extends Formula = Formula> {
  kind: RecordKind;
  strategy?: string;
  formula: F;
  inputs: Ids<Arguments<F>[0]>;
  settings?: Arguments<F>[1];
}

/** A worker's steps store their results. An audit's steps compute them again, and compare. */
export interface Steps {
  load<T>(id: Id<T>): Promise<T>;
  run<F extends Formula>(
    place: RunRef & { date: string },
    step: Step<F>,
  ): Promise<Id<Awaited<ReturnType<(typeof formulas)[F]>>>>;
}

/** What a worker lends to activities. */
export interface Resources extends Steps {
  db: Database;
  /** Milliseconds since 1970. */
  now(): Promise<number>;
  /**
   * Records the Temporal history of a workflow: by default the calling one, as far as it has got.
   */
  keepHistory(
    place: { runId: string; round: string; date: string },
    workflowId?: string,
  ): Promise<void>;
}

/** Runs `step` for each strategy side by side. */
export async function forEachStrategy<T>(
  strategies: string[],
  step: (strategy: string) => Promise<Id<T>>,
): Promise<ByStrategy<T>> {
  return Object.fromEntries(
    await Promise.all(strategies.map(async (strategy) => [strategy, await step(strategy)])),
  );
}
