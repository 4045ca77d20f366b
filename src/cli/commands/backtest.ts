import { planBacktests } from "../../client/backtests.ts";
import { type SettingsFlags, sweepFrom } from "../flags.ts";
import { startAndWatch } from "../watch.ts";

export async function run(
  file: string | undefined,
  flags: SettingsFlags & { detach?: boolean },
): Promise<void> {
  await startAndWatch(await planBacktests(sweepFrom(file, flags)), flags);
}
