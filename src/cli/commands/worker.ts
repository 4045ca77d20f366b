import { runDaemon } from "../../server/daemon.ts";
import { withPlatform } from "../../services/platform.ts";
import { interruption } from "../interrupt.ts";
import { logger } from "../log.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const signal = interruption();
  await withPlatform((platform) => runDaemon(platform, signal, logger()));
  if (flags.json) print(flags, { stopped: true }, "");
}
