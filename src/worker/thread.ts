/** The entry point of a worker thread. */
import { existsSync, readFileSync } from "node:fs";
import type { MessagePort } from "node:worker_threads";
import type { Result } from "../../db/results.ts";
import { evaluate, type Task } from "../method/evaluate.ts";
import type { Control } from "../method/step.ts";
import { isWorthSaving } from "./checkpoints.ts";

export type TimedResult = Result & { seconds: number };

interface Job {
  task: Task;
  /** Shared with the main thread, which sets it to 1 to stop the task. */
  stop: Int32Array;
  /** Where checkpoints go. */
  port: MessagePort;
}

const SCHEDULER_FILE = "/proc/thread-self/schedstat";

/**
 * This thread's CPU time on Linux. Elsewhere it is wall-clock time, which includes waiting for a
 * core.
 */
function threadSeconds(): number {
  if (!existsSync(SCHEDULER_FILE)) return performance.now() / 1000;
  return Number.parseInt(readFileSync(SCHEDULER_FILE, "latin1"), 10) / 1e9;
}

export async function evaluateTimed(task: Task, pause?: Control["pause"]): Promise<TimedResult> {
  const start = threadSeconds();
  const outcome = evaluate(task, pause);
  // Any `await` lets the main thread's other steps run, whose time would count as this one's.
  const result = outcome instanceof Promise ? await outcome : outcome;
  return { ...result, seconds: threadSeconds() - start };
}

export default async function work({ task, stop, port }: Job): Promise<TimedResult> {
  let saved = performance.now();
  const pause: Control["pause"] = (_epoch, snapshot, bytes = 0) => {
    const stopping = Atomics.load(stop, 0) === 1;
    if (snapshot && isWorthSaving((performance.now() - saved) / 1000, bytes, stopping)) {
      port.postMessage(snapshot());
      saved = performance.now();
    }
    if (stopping) throw new Error("The step was stopped.");
  };
  pause();
  return evaluateTimed(task, pause);
}
