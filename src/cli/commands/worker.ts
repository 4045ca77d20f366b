import { withPlatform } from "../../runtime/platform.ts";
import { stand } from "../../runtime/standing.ts";
import { interruption } from "../interrupt.ts";
import { logger } from "../log.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const signal = interruption();
  await withPlatform((platform) => stand(platform, signal, logger()));
  if (flags.json) print(flags, { stopped: true }, "");
}
