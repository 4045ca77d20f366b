import { findRun, getRun } from "../../../db/runs.ts";
import { cancel } from "../../client/backtests.ts";
import { InputError } from "../../core/errors.ts";
import { withPlatform } from "../../services/platform.ts";
import { type OutputFlags, print, shortId } from "../output.ts";

export function run(wanted: string, flags: OutputFlags): Promise<void> {
  return withPlatform(async (platform) => {
    const found = await findRun(platform.db, wanted, "backtest");
    await cancel(platform, found);
    const now = await getRun(platform.db, found.runId);
    const id = shortId(now.runId);
    if (now.status !== "cancelled")
      throw new InputError(
        `The run ${id} has already ${now.status}. To remove it: rebalancer delete ${id}`,
      );
    print(flags, now, `Cancelled the run ${id}.`);
  });
}
