import { setTimeout as sleep } from "node:timers/promises";
import { unwrap } from "../../../db/connect.ts";
import { listRuns } from "../../../db/runs.ts";
import { SHARED_QUEUE } from "../../../workflows/queues.ts";
import { launch } from "../../runtime/launch.ts";
import { type Platform, withPlatform } from "../../runtime/platform.ts";
import { startWorker } from "../../runtime/worker.ts";
import { interruption } from "../interrupt.ts";
import { note, type OutputFlags, print, shortId } from "../output.ts";

const ADOPT_MS = 1_000;

export function run(flags: OutputFlags): Promise<void> {
  return withPlatform(async (platform) => {
    const signal = interruption();
    const worker = await startWorker(platform, SHARED_QUEUE);
    note("The worker is up. Ctrl-C stops it.");
    try {
      while (!signal.aborted) {
        await adoptInterrupted(platform).catch((error) =>
          note(`Waiting for the services: ${(unwrap(error) as Error).message}`),
        );
        await Promise.race([sleep(ADOPT_MS), worker.done]);
      }
    } finally {
      await worker.stop();
    }
    print(flags, { stopped: true }, "The worker has stopped.");
  });
}

/** Takes over the runs whose own commands have ended. */
async function adoptInterrupted(platform: Platform): Promise<void> {
  for (const { runId } of await listRuns(platform.db, { kind: "backtest", status: "interrupted" })) {
    await launch(platform, runId, SHARED_QUEUE);
    note(`Took over the run ${shortId(runId)}.`);
  }
}
