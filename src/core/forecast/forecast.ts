import type { Matrix } from "ml-matrix";
import type { Random } from "../numeric/random.ts";
import { filteredTailRisk, historicalTailRisk, type TailRisk } from "./baselines.ts";
import { fused } from "./fused.ts";
import type { Engine } from "./network.ts";
import { RECIPES } from "./recipes.ts";
import { type Checkpoints, trainAndForecast } from "./training.ts";

export type { TailRisk };

export type Model = "qlstm" | "historical" | "filtered";

export interface ForecastOptions {
  model: Model;
  engine: "fused" | "tfjs";
  /** `plain` is the paper's, and `pooled` is for hundreds of assets or more. */
  network: "anchored" | "plain" | "pooled";
  alpha: number;
  epochs: number;
  dropout: number;
}

export const FORECAST_DEFAULTS: ForecastOptions = {
  model: "qlstm",
  engine: "fused",
  network: "anchored",
  alpha: 0.05,
  epochs: 500,
  dropout: 0.1,
};

export interface Forecasts {
  /** What trained the network; null if none was trained. */
  backend: string | null;
  models: Partial<Record<Model, TailRisk>>;
}

/**
 * Daily VaR and CVaR for the month after a window of simple `returns` (days × assets, none
 * missing): by both baselines, and by the q-LSTM if it is the model asked for.
 * In each, CVaR ≥ VaR ≥ 0 and CVaR > 0.
 */
export async function forecastTailRisk(
  returns: Matrix,
  options: Partial<ForecastOptions>,
  random: Random,
  checkpoints?: Checkpoints,
): Promise<Forecasts> {
  const { model, engine, network, alpha, epochs, dropout } = { ...FORECAST_DEFAULTS, ...options };
  const baselines = {
    historical: historicalTailRisk(returns, alpha),
    filtered: filteredTailRisk(returns, alpha),
  };
  if (model !== "qlstm") return { backend: null, models: baselines };
  const loaded = await loadEngine(engine);
  const recipe = RECIPES[network](returns, alpha);
  const qlstm = trainAndForecast(loaded, recipe, { epochs, dropout }, random, checkpoints);
  return { backend: loaded.backend, models: { qlstm, ...baselines } };
}

/** What `engine` runs on here: `wasm-simd`, `tensorflow` or `tfjs-wasm`. Their bits differ. */
export async function engineBackend(engine: ForecastOptions["engine"]): Promise<string> {
  return (await loadEngine(engine)).backend;
}

async function loadEngine(engine: ForecastOptions["engine"]): Promise<Engine> {
  return engine === "fused" ? fused : (await import("./tfjs.ts")).tfjs;
}
