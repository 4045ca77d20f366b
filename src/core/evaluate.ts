import { decode, digestEncoded, type Encoded, encode } from "./encoding.ts";
import { type Formula, formulas } from "./formulas.ts";

/** One call of a formula, in a form that can cross to a thread. */
export interface Task {
  formula: Formula;
  inputs: Record<string, Encoded | Encoded[]>;
  settings: object;
  /** Where an earlier attempt at a training had got to. */
  checkpoint?: Uint8Array;
}

/**
 * Long formulas call this often. It throws to stop them. A training also offers a `snapshot` of its
 * state.
 */
export type Pause = (epoch?: number, snapshot?: () => Uint8Array) => void;

/** The task for a formula whose inputs are given by their ids. */
export async function loadTask(
  formula: Formula,
  ids: object,
  settings: object,
  load: (id: string) => Promise<Encoded>,
): Promise<Task> {
  const inputs: Task["inputs"] = {};
  for (const [name, id] of Object.entries(ids) as [string, string | string[] | undefined][]) {
    if (id) inputs[name] = await (Array.isArray(id) ? Promise.all(id.map(load)) : load(id));
  }
  return { formula, inputs, settings };
}

export async function evaluate(
  task: Task,
  pause: Pause = () => {},
): Promise<Encoded & { digest: string }> {
  const inputs = Object.fromEntries(
    Object.entries(task.inputs).map(([name, input]) => [
      name,
      Array.isArray(input) ? input.map(decode) : decode(input),
    ]),
  );
  const formula = formulas[task.formula] as (
    inputs: object,
    settings: object,
    control: object,
  ) => unknown;
  const encoded = encode(await formula(inputs, task.settings, { saved: task.checkpoint, pause }));
  return { ...encoded, digest: digestEncoded(encoded) };
}
