import { isServed } from "../../db/presence.ts";
import { createBacktest, getRun } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { planBacktest, type Reading } from "../config/plan.ts";
import type { Settings } from "../config/settings.ts";
import { InputError } from "../core/errors.ts";
import { backendOf } from "../core/forecast/forecast.ts";
import { follow } from "../runtime/follow.ts";
import { launch } from "../runtime/launch.ts";
import { type Platform, withPlatform } from "../runtime/platform.ts";
import { INTERRUPTED, interruption } from "./interrupt.ts";
import { note, type OutputFlags, print, shortId, warn } from "./output.ts";
import { ProgressDisplay } from "./progress.ts";
import { printSummary } from "./summary.ts";

/** Checks, stores and starts a backtest, and unless it is detached watches it to its end. */
export async function startAndWatch(
  settings: Settings,
  reading: Reading,
  flags: OutputFlags & { detach?: boolean },
): Promise<void> {
  const plan = planBacktest(settings, reading);
  warn(plan.warnings);
  if (settings.forecast.model === "qlstm" && (await backendOf(settings.forecast.engine)) === "tfjs-wasm") {
    note(
      "TensorFlow's native library is absent here, so the tfjs engine uses its WebAssembly back end. docs/forecast.md says how to get it.",
    );
  }
  await withPlatform(async (platform) => {
    const { db } = platform;
    if (flags.detach && !(await isServed(db, SHARED_QUEUE))) {
      throw new InputError(
        "--detach needs a standing worker to do the run, and none is up. Start `rebalancer worker`, or leave --detach out.",
      );
    }
    const signal = interruption();
    const runId = await createBacktest(db, plan, reading.market);
    const { from, to, lambda } = plan.settings;
    note(
      `Run ${shortId(runId)}: ${reading.market.prices.assets.length} assets, holding ${from} to ${to}, λ = ${lambda.join(", ")}`,
    );
    if (!flags.detach) return watch(platform, runId, flags, signal);
    await launch(platform, runId, SHARED_QUEUE);
    print(flags, await getRun(db, runId), runId);
  });
}

/** Shows a run's progress and then its results, and sets the exit code. */
export async function watch(platform: Platform, runId: string, flags: OutputFlags, signal: AbortSignal): Promise<void> {
  const display = new ProgressDisplay();
  const run = await follow(platform, runId, signal, display.update).finally(display.clear);
  if (run.status === "running" || run.status === "interrupted") {
    const state =
      run.status === "running"
        ? "Stopped watching; a worker goes on with the run. To watch again"
        : "Stopped; the finished steps are kept. To go on";
    note(`${state}: rebalancer resume ${shortId(runId)}`);
    if (flags.json) print(flags, run, "");
    process.exitCode = INTERRUPTED;
    return;
  }
  await printSummary(platform.db, run, flags);
  if (run.status === "completed") return;
  note(`The run ${run.status === "failed" ? `failed: ${run.error}` : "was cancelled."}`);
  process.exitCode = 1;
}
