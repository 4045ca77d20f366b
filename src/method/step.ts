/** What a step is, and what it needs: to load a stored value, and to have its formula computed. */
import type { Id } from "../core/encoding.ts";
import type { Period } from "../core/market/schedule.ts";
import type { Plan } from "./plan.ts";

export interface RunRef {
  runId: string;
  /** One of a mandate's attempts at a month; empty for a backtest. */
  round: string;
  plan: Id<Plan>;
}

/** One month of a run. */
export type Month = RunRef & Period;

/** An id for each strategy, by its name. */
export type ByStrategy<T> = Record<string, Id<T>>;

/** Each random stream belongs to a seed, a month held and a step, and to nothing else. */
export interface Seeded {
  seed: number;
  held: string;
}

/** Lets a long formula be cancelled, and resumed later. */
export interface Control {
  /** Where an earlier attempt at a training had got to. */
  saved?: Uint8Array;
  /** To be called often. It throws to stop the formula. A training offers a `snapshot` of `bytes`. */
  pause(epoch?: number, snapshot?: () => Uint8Array, bytes?: number): void;
}

export interface Step<Inputs = never, Settings = never, Result = unknown> {
  /** Its name in the record, and in the view `steps`. */
  kind: string;
  /** It keeps a core busy, so it runs in a thread, and its activity on a task queue of its own. */
  heavy?: true;
  /** It only measures what has happened, so no order depends on it. */
  measures?: true;
  /** Pure. The result is cached under a digest of these inputs and settings, and nothing else. */
  formula(inputs: Inputs, settings: Settings, control: Control): Result;
  /** For a step of a decision: says which inputs and settings the formula gets. */
  activity?(steps: Steps, month: Month, ...rest: never[]): Promise<unknown>;
}

type Ids<Inputs> = {
  [Name in keyof Inputs]: Inputs[Name] extends (infer Item)[] ? Id<Item>[] : Id<Inputs[Name]>;
};

/** One use of a step's formula. */
export interface Call<Inputs = object, Settings = object> {
  strategy?: string;
  inputs: Ids<Inputs>;
  settings?: Settings;
  /** This use of a light step keeps a core busy. */
  heavy?: boolean;
}

/** The run and day that a result is recorded for, and the month held if it belongs to one. */
export type Place = RunRef & { date: string; held?: string };

/** A worker's steps store their results. An audit's steps compute them again, and compare. */
export interface Steps {
  load<T>(id: Id<T>): Promise<T>;
  /** Takes the step as the run's own method version has it. */
  run<Inputs, Settings, Result>(
    place: Place,
    step: Step<Inputs, Settings, Result>,
    call: NoInfer<Call<Inputs, Settings>>,
  ): Promise<Id<Awaited<Result>>>;
}

/** Whether a mandate goes on if this step fails, with "" for its id: a benchmark's, or a measure. */
export function isDispensable(
  { round }: Place,
  plan: Plan,
  step: Step,
  { strategy }: Call,
): boolean {
  return round !== "" && (step.measures || (strategy ?? plan.strategies[0]) !== plan.strategies[0]);
}

/** Runs `step` for each strategy side by side, and leaves out those for which it failed. */
export async function forEachStrategy<T>(
  strategies: string[],
  step: (strategy: string) => Promise<Id<T>>,
): Promise<ByStrategy<T>> {
  const ids = await Promise.all(strategies.map(step));
  return Object.fromEntries(ids.flatMap((id, i) => (id ? [[strategies[i], id]] : [])));
}
