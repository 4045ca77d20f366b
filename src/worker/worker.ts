import { fileURLToPath } from "node:url";
import { ApplicationFailure, Context } from "@temporalio/activity";
import {
  DefaultLogger,
  IllegalStateError,
  type LogLevel,
  makeTelemetryFilterString,
  NativeConnection,
  Runtime,
  Worker,
} from "@temporalio/worker";
import { heavy } from "../../activities/index.ts";
import type { Resources } from "../../activities/resources.ts";
import { unwrap } from "../../db/connect.ts";
import { announce } from "../../db/liveness.ts";
import { heavyQueue } from "../../workflows/queues.ts";
import { InputError, Outage, SetupError } from "../core/errors.ts";
import type { Platform } from "../services/platform.ts";
import { workerOptions } from "../services/temporal-connection.ts";
import { guarded } from "./guard.ts";
import { Pool } from "./pool.ts";
import { createResources } from "./resources.ts";

export const WORKFLOW_BUNDLE = {
  codePath: fileURLToPath(new URL("../../workflows/bundle.cjs", import.meta.url)),
};
/** The SQLSTATE with which the database refuses to change a sealed record. */
const RUN_HAS_ENDED = "23001";
const HEARTBEAT_MS = 1_000;
/**
 * Temporal Cloud bills each heartbeat that reaches it, so the SDK passes on only one in this time.
 * One may be lost within the activities' timeout of 15 seconds.
 */
const HEARTBEAT_THROTTLE_MS = 7_000;
const MAX_RETRY_AFTER_MS = 3_600_000;
/**
 * The SDK times workflow code out after 5 wall-clock seconds, which on Node 20 aborts the whole
 * process. Ctrl-Z or a stalled machine is enough. The SDK reads this option, but its types omit it.
 */
const LONG_WORKFLOW_TIMEOUT = { isolateExecutionTimeout: "1 day" };

export interface RunningWorker {
  /** Rejects if the worker dies. */
  done: Promise<unknown>;
  stop(): Promise<void>;
}

/** Only when a worker starts: an idle runtime would keep the process alive. */
export function installRuntime(): void {
  // Temporal's own log is for debugging: what a user must know reaches the run's `error`.
  const level = process.env.REBALANCER_LOG?.toUpperCase() as LogLevel | undefined;
  try {
    Runtime.install({
      logger: new DefaultLogger(level ?? "ERROR", level ? undefined : () => {}),
      telemetryOptions: {
        logging: { filter: makeTelemetryFilterString({ core: level ?? "ERROR" }), forward: {} },
      },
      shutdownSignals: [],
    });
  } catch (error) {
    // A process has one runtime, and an earlier worker or the program that imports us has made it.
    if (!(error instanceof IllegalStateError)) throw error;
  }
}

/** Serves workflows and activities on `queue`, and heavy activities on `heavyQueue(queue)`. */
export async function startWorker(platform: Platform, queue: string): Promise<RunningWorker> {
  const { db, temporal } = platform;
  installRuntime();
  const pool = new Pool();
  const resources = createResources(platform, pool);
  const connection = await NativeConnection.connect(workerOptions(temporal.connectionOptions));
  const common = {
    connection,
    namespace: temporal.namespace,
    maxHeartbeatThrottleInterval: HEARTBEAT_THROTTLE_MS,
  };
  const workers = await Promise.all([
    Worker.create({
      ...common,
      ...LONG_WORKFLOW_TIMEOUT,
      taskQueue: queue,
      workflowBundle: WORKFLOW_BUNDLE,
      activities: wrapActivities(guarded, resources),
      // A workflow that throws, or no longer replays, would stay open and stuck. A failed one is
      // started anew from Postgres.
      workflowFailureErrorTypes: { "*": ["Error"] },
      maxCachedWorkflows: 300,
      maxConcurrentActivityTaskExecutions: 16,
      stickyQueueScheduleToStartTimeout: "2 seconds",
    }),
    Worker.create({
      ...common,
      taskQueue: heavyQueue(queue),
      activities: wrapActivities(heavy, resources),
      // One step for each thread to compute, and one being fetched or stored meanwhile.
      maxConcurrentActivityTaskExecutions: 2 * pool.size,
    }),
  ]);
  const withdraw = await announce(db, queue);
  const running = workers.map((worker) => worker.run());
  const done = Promise.all(running);
  done.catch(() => {});
  return {
    done,
    async stop(): Promise<void> {
      await withdraw();
      for (const worker of workers) if (worker.getState() === "RUNNING") worker.shutdown();
      await Promise.allSettled(running);
      await Promise.allSettled([pool.close(), connection.close()]);
    },
  };
}

/** The wait that the activity's own retry policy puts after this attempt. */
function backoffMs(): number {
  const { attempt, retryPolicy = {} } = Context.current().info;
  const { initialInterval = 0, maximumInterval = 0, backoffCoefficient = 2 } = retryPolicy;
  const grown = Number(initialInterval) * backoffCoefficient ** (attempt - 1);
  return Math.min(grown, Number(maximumInterval));
}

type Activity = (resources: Resources, ...rest: never[]) => Promise<unknown>;

/** Gives activities their resources and a heartbeat. Errors that need a person are final. */
function wrapActivities(activities: Record<string, Activity>, resources: Resources): object {
  const entries = Object.entries(activities).map(([name, activity]) => [
    name,
    async (...rest: never[]): Promise<unknown> => {
      const heartbeat = setInterval(Context.current().heartbeat, HEARTBEAT_MS);
      try {
        return await activity(resources, ...rest);
      } catch (wrapped) {
        const error = unwrap(wrapped);
        const { message, name, code } = error as NodeJS.ErrnoException;
        if (error instanceof Outage && error.retryAfterMs > backoffMs()) {
          const nextRetryDelay = Math.min(error.retryAfterMs, MAX_RETRY_AFTER_MS);
          throw ApplicationFailure.create({ message, type: name, nextRetryDelay });
        }
        const isPermanent =
          error instanceof SetupError || error instanceof InputError || code === RUN_HAS_ENDED;
        throw isPermanent ? ApplicationFailure.nonRetryable(message, name) : error;
      } finally {
        clearInterval(heartbeat);
      }
    },
  ]);
  return Object.fromEntries(entries);
}
