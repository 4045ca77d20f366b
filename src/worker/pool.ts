import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { ApplicationFailure } from "@temporalio/common";
import { Piscina } from "piscina";
import type { Result } from "../../db/results.ts";
import { Outage } from "../core/errors.ts";
import type { Task } from "../method/evaluate.ts";
import { HEAVY_KINDS } from "../method/steps/index.ts";
import { evaluateTimed } from "./thread.ts";

type Compute = (
  task: Task,
  signal: AbortSignal,
  onCheckpoint: (state: Uint8Array) => void,
) => Promise<Result & { seconds: number }>;

/** A light step that holds the main thread for this long is followed by a rest. */
const LONG_MS = 100;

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
  private rest: Promise<void> | undefined;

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
      // A formula that throws once throws every time. A lost thread may be tried again.
      const { message, code } = error as NodeJS.ErrnoException;
      if (code?.startsWith("ERR_WORKER") || /^worker exited|allocat|out of memory/i.test(message))
        throw new Outage(`a worker thread failed (${message})`, { cause: error });
      throw ApplicationFailure.nonRetryable(message, "UnsolvableError");
    }
  };

  /** Without the rests, several months' windows in a row would hold up the heartbeats. */
  private async inMainThread(task: Task): ReturnType<Compute> {
    while (this.rest) await this.rest;
    const start = performance.now();
    const result = evaluateTimed(task);
    if (performance.now() - start > LONG_MS) {
      this.rest = sleep(1).then(() => {
        this.rest = undefined;
      });
    }
    return result;
  }

  private readonly inThread: Compute = async (task, signal, onCheckpoint) => {
    // Before the port opens, since one that is left open keeps the process alive.
    signal.throwIfAborted();
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const halt = (): unknown => Atomics.store(stop, 0, 1);
    const { port1: here, port2: port } = new MessageChannel();
    here.on("message", onCheckpoint);
    // An activity has one signal, and a task for each of up to 50 λ.
    setMaxListeners(Number.POSITIVE_INFINITY, signal);
    signal.addEventListener("abort", halt);
    try {
      return await this.threads.run({ task, stop, port }, { transferList: [port] });
    } finally {
      const last = receiveMessageOnPort(here);
      if (last) onCheckpoint(last.message);
      here.close();
      signal.removeEventListener("abort", halt);
    }
  };

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
