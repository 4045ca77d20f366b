/** The long-running worker, which serves every run. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { unwrap } from "../../db/connect.ts";
import { eventsAfter } from "../../db/events.ts";
import { findJob, listRuns, type Run } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { launch } from "../client/backtests.ts";
import { wakeMandate } from "../client/mandates.ts";
import { loadMandate } from "../mandate/journal.ts";
import { stampSeal } from "../mandate/signing/stamp.ts";
import { findOpenWorkflow, type Platform } from "../services/platform.ts";
import { startWorker } from "../worker/worker.ts";

const POLL_MS = 1_000;
const STAMP_MS = 10_000;
/** How often to look for runs whose workflow has failed, or that Temporal has lost. */
const RECHECK_MS = 60_000;

/**
 * Works until `signal` fires. Meanwhile it ensures that every open run has a workflow, and wakes the
 * mandates whose record has changed.
 */
export async function runDaemon(
  platform: Platform,
  signal: AbortSignal,
  log: Logger,
): Promise<void> {
  const { db, client } = platform;
  /** Each run as it was last reconciled with Temporal. */
  const seen = new Map<string, { seal: string; at: number }>();
  const stamping = new Map<string, Promise<void>>();
  /** The mandates to come back to for a time stamp, even if they are stopped. */
  const unstamped = new Set<string>();

  async function reconcileBacktest({ runId, name, status }: Run): Promise<void> {
    const { workflowId } = await findJob(db, runId);
    if (status === "running" && (await findOpenWorkflow(client, workflowId))) return;
    await launch(platform, runId, SHARED_QUEUE);
    log.info({ runId, name }, "took over an interrupted backtest");
  }

  /** In the background, so that a slow time-stamp authority delays nothing else. */
  function stamp(runId: string): void {
    if (stamping.has(runId)) return void unstamped.add(runId);
    unstamped.delete(runId);
    const done = stampSeal(db, runId, STAMP_MS).catch((error) => {
      unstamped.add(runId);
      logRetry(error, runId);
    });
    stamping.set(
      runId,
      done.finally(() => stamping.delete(runId)),
    );
  }

  async function reconcileMandate({ runId, name, status }: Run): Promise<void> {
    stamp(runId);
    const last = seen.get(runId);
    const newEvents = last ? await eventsAfter(db, runId, last.seal) : [];
    for (const { kind, actor, body } of newEvents)
      log.info({ runId, name, event: kind, actor }, (body as { text?: string }).text ?? kind);
    // A stopped mandate may still have a notice: of late fills, or from when no worker was up.
    const unsent = last
      ? newEvents.some(({ kind }) => kind === "notice")
      : (await loadMandate(db, runId)).notices.size > 0;
    const wanted = status !== "stopped" || unsent;
    if ((await findOpenWorkflow(client, runId)) ? !last || newEvents.length > 0 : wanted)
      await wakeMandate(platform, runId);
  }

  function isDue({ runId, kind, status, seal }: Run): boolean {
    const last = seen.get(runId);
    if (kind === "mandate" ? last?.seal !== seal : status === "interrupted") return true;
    const isOpen = ["running", "paused"].includes(status) || unstamped.has(runId);
    return isOpen && Date.now() - (last?.at ?? 0) >= RECHECK_MS;
  }

  function logRetry(error: unknown, runId?: string): void {
    log.warn({ runId, reason: (unwrap(error) as Error).message }, "will try again");
  }

  async function reconcileRuns(): Promise<void> {
    const runs = [
      ...(await listRuns(db, { kind: "mandate" })),
      ...(await listRuns(db, { kind: "backtest", status: "interrupted" })),
      ...(await listRuns(db, { kind: "backtest", status: "running" })),
    ];
    for (const run of runs.filter(isDue)) {
      const { runId, kind, seal } = run;
      // One run's error must not hold up the others.
      await (kind === "mandate" ? reconcileMandate(run) : reconcileBacktest(run)).then(
        () => seen.set(runId, { seal, at: Date.now() }),
        (error) => logRetry(error, runId),
      );
    }
  }

  const worker = await startWorker(platform, SHARED_QUEUE);
  log.info("the worker is up");
  try {
    while (!signal.aborted) {
      await reconcileRuns().catch(logRetry);
      await Promise.race([sleep(POLL_MS), worker.done]);
    }
  } finally {
    await Promise.all([worker.stop(), ...stamping.values()]);
  }
  log.info("the worker has stopped");
}
