/** The inside of a worker thread. */
import { existsSync, readFileSync } from "node:fs";
import type { MessagePort } from "node:worker_threads";
import type { Result } from "../../db/results.ts";
import { evaluate, type Task } from "../method/evaluate.ts";
import type { Control } from "../method/step.ts";

export interface Job {
  task: Task;
  /** Shared with the main thread, which sets it to 1 to stop the task. */
  stop: Int32Array;
  /** Where checkpoints go. */
  port: MessagePort;
}

const SCHEDULER_FILE = "/proc/thread-self/schedstat";
const CHECKPOINT_MS = 2_000;

/**
 * This thread's processor time, which Linux tells. Elsewhere it is the clock's, which also counts
 * waits for a core.
 */
function threadSeconds(): number {
  if (!existsSync(SCHEDULER_FILE)) return performance.now() / 1000;
  return Number.parseInt(readFileSync(SCHEDULER_FILE, "latin1"), 10) / 1e9;
}

export async function evaluateTimed(
  task: Task,
  pause?: Control["pause"],
): Promise<Result & { seconds: number }> {
  const start = threadSeconds();
  return { ...(await evaluate(task, pause)), seconds: threadSeconds() - start };
}

export default async function work({
  task,
  stop,
  port,
}: Job): Promise<Result & { seconds: number }> {
  let saved = performance.now();
  const pause: Control["pause"] = (_epoch, snapshot) => {
    const stopping = Atomics.load(stop, 0) === 1;
    if (snapshot && (stopping || performance.now() - saved > CHECKPOINT_MS)) {
      port.postMessage(snapshot());
      saved = performance.now();
    }
    if (stopping) throw new Error("The step was stopped.");
  };
  pause();
  return evaluateTimed(task, pause);
}
