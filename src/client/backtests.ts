/** Planning, starting, moving and cancelling backtests. A sweep's runs share one workflow. */
import { WorkflowNotFoundError } from "@temporalio/client";
import { operator } from "../../db/events.ts";
import { endRun, findJob, moveRun, type Run, reopenRun, withLock } from "../../db/runs.ts";
import type { Settings } from "../config/settings.ts";
import { SetupError } from "../core/errors.ts";
import type { Market } from "../core/market/panel.ts";
import { readMarket } from "../ingest/market.ts";
import { chosenMethod, planBacktest } from "../method/index.ts";
import type { Plan, Reading } from "../method/plan.ts";
import type { RunRef } from "../method/step.ts";
import { isFull } from "../services/folders.ts";
import { findOpenWorkflow, type Platform } from "../services/platform.ts";
import { inWaves } from "./waves.ts";

/** Below Postgres's idle transaction timeout, so a silent Temporal is not blamed on Postgres. */
const LAUNCH_TIMEOUT_MS = 20_000;

type Reader = (settings: Settings) => Promise<Reading>;

/** Plans every backtest of a sweep, so all are checked before any starts. Reads data once. */
export async function planBacktests(
  sweep: Settings[],
  read: Reader = (settings) =>
    readMarket(settings.data, settings.esg, chosenMethod(settings).reading, settings),
): Promise<{ plan: Plan; market: Market }[]> {
  const readings = new Map<string, Reading>();
  const planned = [];
  for (const settings of sweep) {
    const { data, esg, method, currency, hedge, fees } = settings;
    const fund = [currency, hedge, fees.forwardSpreadBasisPoints];
    const key = JSON.stringify([data, esg.lowerIsBetter, esg.breaks, method, fund]);
    const reading = readings.get(key) ?? (await read(settings));
    readings.set(key, reading);
    planned.push({ plan: planBacktest(settings, reading), market: reading.market });
  }
  return planned;
}

/** On a full disk the embedded Temporal only stalls, and Postgres may fail to record that. */
export function requireDiskSpace({ temporal: { folder } }: Platform, runId: string): void {
  if (folder && isFull(folder))
    throw new SetupError(
      `The disk is full at ${folder}. Free some space, then resume the run ${runId}.`,
    );
}

/**
 * Starts or resumes a backtest on `queue`. A workflow that is already open there continues.
 * Any other is replaced by a new one, which finds the finished steps cached.
 */
export async function launch(platform: Platform, runId: string, queue: string): Promise<void> {
  const { db, client } = platform;
  requireDiskSpace(platform, runId);
  const { workflowId, runs } = await findJob(db, runId);
  let reopened = false;
  for (const run of runs)
    if (run.status === "failed") reopened = (await reopenRun(db, run.runId)) || reopened;

  async function startWorkflow(waves: RunRef[][]): Promise<void> {
    const backtests = waves.flat();
    if (backtests.length === 0) return;
    if (!reopened && (await findOpenWorkflow(client, workflowId))?.taskQueue === queue) return;
    const options = {
      workflowId,
      taskQueue: queue,
      workflowIdConflictPolicy: "TERMINATE_EXISTING",
    } as const;
    await (workflowId === runId
      ? client.workflow.start("backtest", { ...options, args: backtests })
      : client.workflow.start("sweep", { ...options, args: [waves] }));
  }

  await withLock(db, workflowId, async (tx) => {
    // Read again: another command may have ended some before we got the lock.
    const unfinished = (await findJob(tx, runId)).runs.filter(({ endedAt }) => !endedAt);
    const waves = await inWaves(tx, unfinished);
    await client
      .withDeadline(Date.now() + LAUNCH_TIMEOUT_MS, () => startWorkflow(waves))
      .catch((cause: Error) => {
        throw new SetupError(
          `Temporal did not take the run (${((cause.cause ?? cause) as Error).message}). Run \`rebalancer doctor\`, then resume the run ${runId}.`,
          { cause },
        );
      });
    for (const run of unfinished) await moveRun(tx, run.runId, queue);
  });
}

/** Cancels a backtest permanently, with the unfinished rest of its sweep. */
export async function cancel({ db, client }: Platform, run: Run): Promise<void> {
  const { runId, status, endedAt } = run;
  if (endedAt) return;
  const { workflowId, runs } = await findJob(db, runId);
  for (const member of runs) await endRun(db, member.runId, { kind: "cancelled" }, operator());
  const workflow = client.workflow.getHandle(workflowId);
  // A request to cancel would wait for a worker, and an interrupted run has none.
  const ending = status === "running" ? workflow.cancel() : workflow.terminate("cancelled");
  await ending.catch((error) => {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
  });
}
