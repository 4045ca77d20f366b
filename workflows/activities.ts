import {
  type ActivityOptions,
  proxyActivities,
  proxyLocalActivities,
  workflowInfo,
} from "@temporalio/workflow";
import type { Heavy, Light } from "../activities/index.ts";
import { heavyQueue } from "./queues.ts";

/**
 * A silent worker counts as lost. Faults that may pass are retried for about a quarter of an hour.
 */
const retrying: ActivityOptions = {
  heartbeatTimeout: "15 seconds",
  retry: {
    initialInterval: "500 milliseconds",
    maximumInterval: "20 seconds",
    maximumAttempts: 50,
  },
};

export const light = proxyActivities<Light>({ ...retrying, startToCloseTimeout: "10 minutes" });

/**
 * For the steps of every month that take milliseconds. A trip through the server would cost ten
 * times their work.
 */
export const local = proxyLocalActivities<Light>({
  retry: retrying.retry,
  startToCloseTimeout: "2 minutes",
  localRetryThreshold: "2 seconds",
});

export function heavy(): Heavy {
  return proxyActivities<Heavy>({
    ...retrying,
    startToCloseTimeout: "1 day",
    taskQueue: heavyQueue(workflowInfo().taskQueue),
  });
}
