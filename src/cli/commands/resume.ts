import { findRun } from "../../../db/runs.ts";
import { InputError } from "../../core/errors.ts";
import { withPlatform } from "../../services/platform.ts";
import { interruption } from "../interrupt.ts";
import { type OutputFlags, shortId } from "../output.ts";
import { watch } from "../watch.ts";

export function run(wanted: string, flags: OutputFlags): Promise<void> {
  return withPlatform(async (platform) => {
    const { runId, status } = await findRun(platform.db, wanted, "backtest");
    if (status === "cancelled") {
      throw new InputError(
        `The run ${shortId(runId)} was cancelled. Start the backtest again: it will reuse the finished steps.`,
      );
    }
    await watch(platform, runId, flags, interruption());
  });
}
