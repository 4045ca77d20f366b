import { readMarket } from "../../ingest/market.ts";
import { type SettingsFlags, settingsFrom } from "../flags.ts";
import { startAndWatch } from "../watch.ts";

export async function run(file: string | undefined, flags: SettingsFlags & { detach?: boolean }): Promise<void> {
  const settings = settingsFrom(file, flags);
  await startAndWatch(settings, await readMarket(settings.data, settings.esg), flags);
}
