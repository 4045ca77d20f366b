import { load } from "../db/results.ts";
import type { Id } from "../src/core/encoding.ts";
import { backendOf } from "../src/core/forecast/forecast.ts";
import type { Forecast } from "../src/core/formulas.ts";
import type { Window } from "../src/core/market/window.ts";
import { type Month, type Resources, runStep } from "./step.ts";

export async function forecastTailRisk(resources: Resources, month: Month, window: Id<Window>): Promise<Id<Forecast>> {
  const { forecast, seed } = (await load(resources.db, month.plan)).settings;
  // Back ends round differently, so none may take another's result for its own.
  const backend = forecast.model === "qlstm" ? await backendOf(forecast.engine) : null;
  return runStep(resources, month, {
    kind: "forecast",
    formula: "forecast",
    inputs: { window },
    settings: { ...forecast, backend, seed, held: month.held },
  });
}
