/** A worker that stays up, and serves every run. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { unwrap } from "../../db/connect.ts";
import { eventsAfter } from "../../db/events.ts";
import { listRuns } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { launch } from "./backtests.ts";
import { wakeMandate } from "./mandates.ts";
import { openWorkflow, type Platform } from "./platform.ts";
import { startWorker } from "./worker.ts";

const PATROL_MS = 1_000;
/** How often to look for mandates whose workflow Temporal has lost. */
const ROLL_CALL_MS = 60_000;

/** Works until `signal` fires. Between steps it takes over interrupted backtests, and wakes the mandates whose record has changed. */
export async function stand(platform: Platform, signal: AbortSignal, log: Logger): Promise<void> {
  const { db } = platform;
  const seen = new Map<string, { seal: string; at: number }>();

  async function patrol(): Promise<void> {
    for (const { runId, name } of await listRuns(db, { kind: "backtest", status: "interrupted" })) {
      await launch(platform, runId, SHARED_QUEUE);
      log.info({ runId, name }, "took over an interrupted backtest");
    }
    for (const { runId, name, status, seal } of await listRuns(db, { kind: "mandate" })) {
      const last = seen.get(runId);
      const changed = last ? last.seal !== seal : status !== "stopped";
      if (!changed && (status === "stopped" || Date.now() - (last?.at ?? 0) < ROLL_CALL_MS)) continue;
      for (const { kind, actor, body } of last ? await eventsAfter(db, runId, last.seal) : []) {
        log.info({ runId, name, event: kind, actor }, (body as { text?: string }).text ?? kind);
      }
      const open = await openWorkflow(platform.client, runId);
      if (open ? changed : status !== "stopped") await wakeMandate(platform, runId);
      seen.set(runId, { seal, at: Date.now() });
    }
  }

  const worker = await startWorker(platform, SHARED_QUEUE);
  log.info("the worker is up");
  try {
    while (!signal.aborted) {
      await patrol().catch((error) =>
        log.warn({ reason: (unwrap(error) as Error).message }, "waiting for the services"),
      );
      await Promise.race([sleep(PATROL_MS), worker.done]);
    }
  } finally {
    await worker.stop();
  }
  log.info("the worker has stopped");
}
