import type { Matrix } from "ml-matrix";
import {
  engineBackend,
  FORECAST_DEFAULTS,
  forecastTailRisk,
} from "../src/core/forecast/forecast.ts";
import { RECIPES } from "../src/core/forecast/recipes.ts";
import { Random } from "../src/core/numeric/random.ts";
import { loadWindow } from "./data.ts";
import { peer, type Row, time } from "./harness.ts";

const STEPS = 3000;
const TFJS_EPOCHS = 10;

/**
 * One month's training. Our time is all of it, baselines and sampling included; the peers' is their
 * steps alone.
 */
export async function forecastRows(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const market of ["dow", "ftse"] as const) {
    const { returns } = await loadWindow(market, "2018-12-31");
    const work = `q-LSTM, 3,000 steps, ${market}`;
    const seconds = await time(() => forecastTailRisk(returns, {}, Random.of(1)));
    const { tables, ...recipe } = RECIPES.anchored(returns, FORECAST_DEFAULTS.alpha);
    const input = { ...recipe, ...tables, steps: STEPS };
    const jax = peer<{ seconds: number; version: string }>("lstm_jax.py", ["jax"], input);
    const note = `scaled up from ${(STEPS * TFJS_EPOCHS) / FORECAST_DEFAULTS.epochs} steps`;
    rows.push(
      {
        work,
        seconds,
        peer: "JAX, jit and scan",
        peerSeconds: jax?.seconds,
        target: 1.5,
        note: jax && `JAX ${jax.version}`,
      },
      {
        work,
        seconds,
        peer: "tfjs-node",
        peerSeconds: await timeTfjsNode(returns),
        target: 100,
        note,
      },
    );
  }
  return rows;
}

async function timeTfjsNode(returns: Matrix): Promise<number | undefined> {
  if ((await engineBackend("tfjs")) !== "tensorflow") {
    console.error(
      "Skipped the peer tfjs-node: its binding is not built. To build it: npx tsx scripts/build-tfjs.ts",
    );
    return undefined;
  }
  // The first epoch warms it up.
  const ends: number[] = [];
  const options = { engine: "tfjs", epochs: 1 + TFJS_EPOCHS } as const;
  await forecastTailRisk(returns, options, Random.of(1), {
    pause: () => ends.push(performance.now() / 1000),
  });
  return ((ends[TFJS_EPOCHS] - ends[0]) / TFJS_EPOCHS) * FORECAST_DEFAULTS.epochs;
}
