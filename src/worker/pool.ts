import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { ApplicationFailure } from "@temporalio/common";
import { Piscina } from "piscina";
import { Outage } from "../core/errors.ts";
import type { Task } from "../method/evaluate.ts";
import { HEAVY_KINDS } from "../method/steps/index.ts";
import { evaluateTimed, type TimedResult } from "./thread.ts";

type Compute = (
  task: Task,
  signal: AbortSignal,
  onCheckpoint: (state: Uint8Array) => void,
) => Promise<TimedResult>;

/** After a light step blocks the main thread for this long, the next yields to the event loop. */
const BLOCKING_MS = 100;

/** A thread for each core. */
export class Pool {
  readonly size = availableParallelism();
  private readonly threads = new Piscina({
    filename: new URL("./thread.js", import.meta.url).href,
    minThreads: this.size,
    maxThreads: this.size,
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: 96 },
  });
  private yielding: Promise<void> | undefined;

  /**
   * Evaluates a task, in a thread if it is heavy, where it stops at its next pause once `signal`
   * fires.
   */
  readonly compute: Compute = async (task, signal, onCheckpoint) => {
    try {
      return await (task.heavy || HEAVY_KINDS.includes(task.kind)
        ? this.inThread(task, signal, onCheckpoint)
        : this.inMainThread(task));
    } catch (error) {
      signal.throwIfAborted();
      // A formula that throws once throws every time. A crashed thread is worth a retry.
      const { message, code } = error as NodeJS.ErrnoException;
      if (code?.startsWith("ERR_WORKER") || /^worker exited|allocat|out of memory/i.test(message))
        throw new Outage(`a worker thread failed (${message})`, { cause: error });
      throw ApplicationFailure.nonRetryable(message, "UnsolvableError");
    }
  };

  /** Without yielding, several months' windows in a row would delay the heartbeats. */
  private async inMainThread(task: Task): Promise<TimedResult> {
    while (this.yielding) await this.yielding;
    const start = performance.now();
    const result = evaluateTimed(task);
    if (performance.now() - start > BLOCKING_MS) {
      this.yielding = sleep(1).then(() => {
        this.yielding = undefined;
      });
    }
    return result;
  }

  private readonly inThread: Compute = async (task, signal, onCheckpoint) => {
    // Before the port opens, since one that is left open keeps the process alive.
    signal.throwIfAborted();
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const requestStop = (): unknown => Atomics.store(stop, 0, 1);
    const { port1: here, port2: port } = new MessageChannel();
    here.on("message", onCheckpoint);
    // An activity has one signal, and a task for each of up to 50 λ.
    setMaxListeners(Number.POSITIVE_INFINITY, signal);
    signal.addEventListener("abort", requestStop);
    try {
      return await this.threads.run({ task, stop, port }, { transferList: [port] });
    } finally {
      const last = receiveMessageOnPort(here);
      if (last) onCheckpoint(last.message);
      here.close();
      signal.removeEventListener("abort", requestStop);
    }
  };

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
