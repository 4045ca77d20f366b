import type { Queries } from "../../db/connect.ts";
import { findPlan } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import type { Run } from "../../db/runs.ts";
import { digestValue } from "../core/encoding.ts";
import { windowOptions } from "../core/market/window.ts";
import type { Plan } from "../method/plan.ts";
import type { RunRef } from "../method/step.ts";

/**
 * A sweep's runs in the order in which they start. One that would train the same networks as an
 * earlier run waits for the second wave, so that no worker trains them twice.
 */
export async function inWaves(db: Queries, runs: Run[]): Promise<RunRef[][]> {
  const waves: RunRef[][] = [[], []];
  const trained = new Set<string>();
  for (const { runId } of runs) {
    const plan = await findPlan(db, runId);
    const key = trainingKey(await load(db, plan));
    waves[key && trained.has(key) ? 1 : 0].push({ runId, round: "", plan });
    if (key) trained.add(key);
  }
  return waves;
}

function trainingKey({ methodVersion, market, settings }: Plan): string | undefined {
  const { forecast, seed, esg } = settings;
  if (forecast.model !== "qlstm") return undefined;
  const window = { ...windowOptions(settings), lagMonths: esg.lagMonths };
  return digestValue({ methodVersion, market, window, forecast, seed });
}
