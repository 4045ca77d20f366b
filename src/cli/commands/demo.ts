import { join } from "node:path";
import { planBacktests } from "../../client/backtests.ts";
import { SYNTHETIC, syntheticCompanies, syntheticMarket } from "../../core/market/synthetic.ts";
import { hasMetrics } from "../../core/metrics/settings.ts";
import { homeFolder, ownFolder } from "../../services/folders.ts";
import { writeMarket } from "../demo/files.ts";
import { type SettingsFlags, sweepFrom } from "../flags.ts";
import { print } from "../output.ts";
import type { SummaryFlags } from "../summary.ts";
import { startAndWatch } from "../watch.ts";

/** Four years for the first window, and five to hold. */
const SCALE = { from: "2016-12-01", to: "2025-12-31", assets: 25 };

export async function run(
  file: string | undefined,
  flags: SettingsFlags & { out?: string; files?: string; mandate?: boolean },
): Promise<void> {
  if (flags.files !== undefined) {
    const data = await writeMarket(flags.files, SCALE);
    const lines = Object.values(data).map((path) => `Wrote ${path}`);
    return print(flags, data, lines.join("\n"));
  }
  const home = (): string => ownFolder(homeFolder(process.env), "REBALANCER_HOME");
  if (flags.mandate) return (await import("../demo/mandate.ts")).setUpMandate(home(), file, flags);

  const output: SummaryFlags = { ...flags, report: flags.out ?? join(home(), "demo.html") };
  const sweep = sweepFrom(file, flags, { name: "demo" });
  const market = syntheticMarket(SCALE, 1);
  const { metrics, groups } = syntheticCompanies(market, 1);
  const reading = {
    market: { ...market, ...(sweep.some(hasMetrics) && { metrics }) },
    groups,
    sources: [],
    warnings: [SYNTHETIC],
  };
  await startAndWatch(await planBacktests(sweep, async () => reading), output);
}
