import { decode, digestEncoded, type Encoded, encode } from "../core/encoding.ts";
import { methodFor } from "./index.ts";
import type { Control, Step } from "./step.ts";

/** One call of a step's formula, in a form that can cross to a thread. */
export interface Task {
  methodVersion: number;
  kind: string;
  inputs: Record<string, Encoded | Encoded[]>;
  settings: object;
  /** Where an earlier attempt at a training had got to. */
  checkpoint?: Uint8Array;
  /** It takes a thread, though its step is light. */
  heavy?: boolean;
}

/** A task whose inputs are given by their ids. Its digest is the key of its result in the cache. */
export type TaskRef = Omit<Task, "inputs"> & { inputs: object };

export async function loadTask(
  task: TaskRef,
  load: (id: string) => Promise<Encoded>,
): Promise<Task> {
  const inputs: Task["inputs"] = {};
  for (const [name, id] of Object.entries(task.inputs) as [string, string | string[]][]) {
    if (id) inputs[name] = await (Array.isArray(id) ? Promise.all(id.map(load)) : load(id));
  }
  return { ...task, inputs };
}

type Evaluated = Encoded & { digest: string };

/** It gives a promise only if the formula does. */
export function evaluate(
  task: Task,
  pause: Control["pause"] = () => {},
): Evaluated | Promise<Evaluated> {
  const inputs = Object.entries(task.inputs).map(([name, input]) => [
    name,
    Array.isArray(input) ? input.map(decode) : decode(input),
  ]);
  const steps = Object.values(methodFor(task.methodVersion).steps);
  const { formula } = steps.find(({ kind }) => kind === task.kind) as Step<object, object>;
  const control = { saved: task.checkpoint, pause };
  const outcome = formula(Object.fromEntries(inputs), task.settings, control);
  return outcome instanceof Promise ? outcome.then(withDigest) : withDigest(outcome);
}

function withDigest(value: unknown): Evaluated {
  const encoded = encode(value);
  return { ...encoded, digest: digestEncoded(encoded) };
}
