/** The library. For the numerics alone, which start nothing, import `esg-rebalancer/numerics`. */
import type { z } from "zod";
import type { RunResults } from "../db/run-results.ts";
import { createBacktests } from "../db/runs.ts";
import { planBacktests } from "./client/backtests.ts";
import { follow } from "./client/follow.ts";
import type { Progress } from "./client/progress.ts";
import type { settingsSchema } from "./config/settings.ts";
import { readSettings } from "./method/read.ts";
import { loadRunResults } from "./report/results.ts";
import { withPlatform } from "./services/platform.ts";

export { InputError, SetupError } from "./core/errors.ts";
export type { Progress };

/** The keys of a settings file. Paths are relative to the working directory. */
export type Settings = z.input<typeof settingsSchema>;

export interface BacktestOptions {
  /** Stops as Ctrl-C does: the run is kept, and `rebalancer resume` goes on with it. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** The run's rows of the views of the same names. */
export interface BacktestResult extends RunResults {
  runId: string;
  digest: string;
  seal: string;
}

/**
 * Runs a backtest as `rebalancer backtest` does, on the same services and into the same database.
 * It rejects with an InputError, before any training, if the settings or the data are bad.
 */
export async function backtest(
  settings: Settings,
  { signal = new AbortController().signal, onProgress = () => {} }: BacktestOptions = {},
): Promise<BacktestResult> {
  const planned = await planBacktests([readSettings(undefined, [], settings)]);
  signal.throwIfAborted();
  return withPlatform(async (platform) => {
    const [runId] = await createBacktests(platform.db, planned);
    const [{ status, error, digest, seal }] = await follow(platform, runId, signal, onProgress);
    if (digest) return { runId, digest, seal, ...(await loadRunResults(platform.db, runId)) };
    signal.throwIfAborted();
    throw new Error(`The run ${runId} ${error ? `failed: ${error}` : `was ${status}.`}`);
  });
}
