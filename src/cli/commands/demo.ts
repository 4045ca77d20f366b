import { join } from "node:path";
import { planBacktests } from "../../client/backtests.ts";
import { syntheticCompanies, syntheticMarket } from "../../core/market/synthetic.ts";
import { hasMetrics } from "../../core/metrics/settings.ts";
import { homeFolder, ownFolder } from "../../services/folders.ts";
import { type SettingsFlags, sweepFrom } from "../flags.ts";
import type { SummaryFlags } from "../summary.ts";
import { startAndWatch } from "../watch.ts";

/** Four years for the first window, and five to hold. */
const SCALE = { from: "2016-12-01", to: "2025-12-31", assets: 25 };

export async function run(
  file: string | undefined,
  flags: SettingsFlags & { out?: string },
): Promise<void> {
  const message =
    "This market is synthetic: its prices and ESG scores are generated, so the results say nothing of real ones.";
  const warnings = [{ kind: "synthetic", message }];
  const report =
    flags.out ?? join(ownFolder(homeFolder(process.env), "REBALANCER_HOME"), "demo.html");
  const output: SummaryFlags = { ...flags, report };
  const sweep = sweepFrom(file, flags, { name: "demo" });
  const market = syntheticMarket(SCALE, 1);
  const { metrics, groups } = syntheticCompanies(market, 1);
  const reading = {
    market: { ...market, ...(sweep.some(hasMetrics) && { metrics }) },
    groups,
    sources: [],
    warnings,
  };
  await startAndWatch(await planBacktests(sweep, async () => reading), output);
}
