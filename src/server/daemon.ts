/** A worker that stays up, and serves every run. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { unwrap } from "../../db/connect.ts";
import { eventsAfter } from "../../db/events.ts";
import { findJob, listRuns, type Run } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { launch } from "../client/backtests.ts";
import { wakeMandate } from "../client/mandates.ts";
import { loadMandate } from "../mandate/journal.ts";
import { openWorkflow, type Platform } from "../services/platform.ts";
import { startWorker } from "../worker/worker.ts";

const PATROL_MS = 1_000;
/** How often to look for runs whose workflow has failed, or that Temporal has lost. */
const ROLL_CALL_MS = 60_000;

/**
 * Works until `signal` fires. Meanwhile it sees that every open run has a workflow, and wakes the
 * mandates whose record has changed.
 */
export async function runDaemon(
  platform: Platform,
  signal: AbortSignal,
  log: Logger,
): Promise<void> {
  const { db, client } = platform;
  /** Each run as it was last tended. */
  const seen = new Map<string, { seal: string; at: number }>();

  async function tendBacktest({ runId, name, status }: Run): Promise<void> {
    if (status === "running" && (await openWorkflow(client, (await findJob(db, runId)).workflowId)))
      return;
    await launch(platform, runId, SHARED_QUEUE);
    log.info({ runId, name }, "took over an interrupted backtest");
  }

  async function tendMandate({ runId, name, status }: Run): Promise<void> {
    const last = seen.get(runId);
    const news = last ? await eventsAfter(db, runId, last.seal) : [];
    for (const { kind, actor, body } of news)
      log.info({ runId, name, event: kind, actor }, (body as { text?: string }).text ?? kind);
    // Even a stopped mandate may have a notice to send: of late fills, or from when no worker was
    // up.
    const unsent = last
      ? news.some(({ kind }) => kind === "notice")
      : (await loadMandate(db, runId)).notices.size > 0;
    const wanted = status !== "stopped" || unsent;
    if ((await openWorkflow(client, runId)) ? !last || news.length > 0 : wanted)
      await wakeMandate(platform, runId);
  }

  function needsTending({ runId, kind, status, seal }: Run): boolean {
    const last = seen.get(runId);
    if (kind === "mandate" ? last?.seal !== seal : status === "interrupted") return true;
    return ["running", "paused"].includes(status) && Date.now() - (last?.at ?? 0) >= ROLL_CALL_MS;
  }

  function complain(error: unknown, runId?: string): void {
    log.warn({ runId, reason: (unwrap(error) as Error).message }, "will try again");
  }

  async function patrol(): Promise<void> {
    const runs = [
      ...(await listRuns(db, { kind: "mandate" })),
      ...(await listRuns(db, { kind: "backtest", status: "interrupted" })),
      ...(await listRuns(db, { kind: "backtest", status: "running" })),
    ];
    for (const run of runs.filter(needsTending)) {
      const { runId, kind, seal } = run;
      // One run's trouble must not keep the others waiting.
      await (kind === "mandate" ? tendMandate(run) : tendBacktest(run)).then(
        () => seen.set(runId, { seal, at: Date.now() }),
        (error) => complain(error, runId),
      );
    }
  }

  const worker = await startWorker(platform, SHARED_QUEUE);
  log.info("the worker is up");
  try {
    while (!signal.aborted) {
      await patrol().catch(complain);
      await Promise.race([sleep(PATROL_MS), worker.done]);
    }
  } finally {
    await worker.stop();
  }
  log.info("the worker has stopped");
}
