import { isServed } from "../../db/liveness.ts";
import { createBacktests, findJob, type Run } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { launch } from "../client/backtests.ts";
import { follow } from "../client/follow.ts";
import { InputError } from "../core/errors.ts";
import { engineBackend } from "../core/forecast/forecast.ts";
import type { Market } from "../core/market/panel.ts";
import type { Plan } from "../method/plan.ts";
import { compareRuns } from "../report/comparison.ts";
import { type Platform, withPlatform } from "../services/platform.ts";
import { INTERRUPTED, interruption } from "./interrupt.ts";
import { adviseOnSize } from "./large.ts";
import { note, type OutputFlags, print, shortId, warn } from "./output.ts";
import { ProgressDisplay } from "./progress.ts";
import { printComparison, printSummary } from "./summary.ts";

/** Stores and starts a backtest or a sweep, and unless it is detached watches it to its end. */
export async function startAndWatch(
  planned: { plan: Plan; market: Market }[],
  flags: OutputFlags & { detach?: boolean },
): Promise<void> {
  const plans = planned.map(({ plan }) => plan);
  const warnings = plans.flatMap((plan) => plan.warnings);
  warn([...new Map(warnings.map((warning) => [warning.message, warning])).values()]);
  const tensorflow = plans.some(
    ({ settings: { forecast } }) => forecast.model === "qlstm" && forecast.engine === "tfjs",
  );
  if (tensorflow && (await engineBackend("tfjs")) === "tfjs-wasm") {
    note(
      "TensorFlow's native library is absent here, so the tfjs engine uses its WebAssembly back end. docs/forecast.md says how to get it.",
    );
  }
  await withPlatform(async (platform) => {
    const { db } = platform;
    if (flags.detach && !(await isServed(db, SHARED_QUEUE))) {
      throw new InputError(
        "--detach needs a long-running worker to do the run, and none is up. Start `rebalancer serve` or `rebalancer worker`, or leave --detach out.",
      );
    }
    const signal = interruption();
    const [runId] = await createBacktests(db, planned);
    const { from, to, lambda } = plans[0].settings;
    const assets = planned[0].market.prices.assets.length;
    const what = `${assets} assets, holding ${from} to ${to}, λ = ${lambda.join(", ")}`;
    const title = plans.length > 1 ? `A sweep of ${plans.length} runs, from` : "Run";
    note(`${title} ${shortId(runId)}: ${what}`);
    const advice = adviseOnSize(plans[0], assets);
    if (advice) note(advice);
    if (!flags.detach) return watch(platform, runId, flags, signal);
    await launch(platform, runId, SHARED_QUEUE);
    const { runs } = await findJob(db, runId);
    print(flags, jsonOutput(runs), runs.map((run) => run.runId).join("\n"));
  });
}

/** For --json: the run, or for a sweep the first with all of them under `runs`. */
function jsonOutput(runs: Run[]): object {
  return runs.length > 1 ? { runId: runs[0].runId, runs } : runs[0];
}

/** Shows the progress of a backtest or its sweep and then the results, and sets the exit code. */
export async function watch(
  platform: Platform,
  runId: string,
  flags: OutputFlags,
  signal: AbortSignal,
): Promise<void> {
  const display = new ProgressDisplay();
  const runs = await follow(platform, runId, signal, display.update).finally(display.clear);
  const unended = runs.find(({ endedAt }) => !endedAt);
  if (unended) {
    const state =
      unended.status === "running"
        ? "Stopped watching; a worker goes on with the run. To watch again"
        : "Stopped; the finished steps are kept. To continue";
    note(`${state}: rebalancer resume ${shortId(unended.runId)}`);
    if (flags.json) print(flags, jsonOutput(runs), "");
    process.exitCode = INTERRUPTED;
    return;
  }
  const completed = runs.filter(({ status }) => status === "completed").map((run) => run.runId);
  if (runs.length === 1) await printSummary(platform.db, runs[0], flags);
  else if (flags.json)
    print(flags, { ...jsonOutput(runs), groups: await compareRuns(platform.db, completed) }, "");
  else if (completed.length > 0) await printComparison(platform.db, completed, flags);
  for (const { runId: id, status, error } of runs.filter((run) => run.status !== "completed")) {
    note(`The run ${shortId(id)} ${status === "failed" ? `failed: ${error}` : "was cancelled."}`);
    process.exitCode = 1;
  }
}
